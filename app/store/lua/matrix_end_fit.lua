-- Swap in a model, or note why there is none.
local generation, failure, pause, failures, model, version, written, request = unpack(ARGV)

if model and field('model') == model then return 1 end
if field('generation') ~= generation then
  drop_blob(model)
  return 0
end
-- Redis allows this first write when it is full, so running out of memory can still be noted.
redis.call('HDEL', KEYS[1], 'fit_attempts', 'fit_error', 'fit_retry_ms', 'fit_failures', 'fit_progress')
if not model then
  redis.call('HSET', KEYS[1], 'fit_error', failure, 'fit_retry_ms', now_ms() + pause, 'fit_failures', failures)
  return 0
end
-- A model of writes that a failover has lost would shut out every fit until the matrix reached its version.
version = tonumber(version)
local is_next = tonumber(field('model_version') or 0) <= version and version <= tonumber(field('version'))
if not is_next or not is_whole(model) then
  drop_blob(model)
  return 0
end
redis.call('PERSIST', blob_key(model))
drop_blob(field('model'))
redis.call('HSET', KEYS[1], 'model', model, 'model_version', version, 'model_written', written, 'format', 2)
if field('fit_request') == request then redis.call('HDEL', KEYS[1], 'fit_request') end
return 1
