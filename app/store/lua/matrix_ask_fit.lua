-- Make a fit due at once.
local request = ARGV[1]

if not field('generation') then return end
redis.call('HSET', KEYS[1], 'fit_request', request)
redis.call('HDEL', KEYS[1], 'fit_attempts', 'fit_error', 'fit_retry_ms', 'fit_failures')
