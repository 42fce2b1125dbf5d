-- Count an attempt, or take one back, so that a fit that kills its worker is not tried for ever.
local generation, change = unpack(ARGV)

if field('generation') ~= generation then return 0 end
local attempts = math.max((field('fit_attempts') or 0) + change, 0)
redis.call('HSET', KEYS[1], 'fit_attempts', attempts)
redis.call('HDEL', KEYS[1], 'fit_progress')
return attempts
