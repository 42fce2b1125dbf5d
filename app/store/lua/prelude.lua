-- Put before every script.
--
-- A full Redis refuses a script only at its first write, so none is ever left half done.
-- Matrix scripts get the keys: manifest, log, version counter, anchors, and the prefix of its blobs.
-- Job scripts get: record, claims, results, and the prefix of its blobs.

local function now_ms()
  local time = redis.call('TIME')
  return time[1] * 1000 + math.floor(time[2] / 1000)
end

local function field(name)
  return redis.call('HGET', KEYS[1], name)
end

local function blob_key(id)
  return KEYS[#KEYS] .. id
end

local function is_whole(id)
  local chunks = redis.call('HGET', blob_key(id), 'chunks')
  return chunks and redis.call('HLEN', blob_key(id)) == chunks + 1
end

local function drop_blob(id)
  if id then redis.call('UNLINK', blob_key(id)) end
end

-- For a script that stores what a reader of format 1 would misread. That format's model is refitted.
local function leave_format_1()
  if field('format') ~= '1' then return end
  redis.call('HSET', KEYS[1], 'format', 2)
  if field('model') then redis.call('HSETNX', KEYS[1], 'fit_request', 'format') end
end

local function job_is_active()
  local state = field('state')
  return state == 'queued' or state == 'running'
end

local function end_job(state, seconds)
  redis.call('UNLINK', KEYS[2], blob_key('matrix'), blob_key('plan'))
  drop_blob(field('model'))
  local now = now_ms()
  redis.call('HSET', KEYS[1], 'state', state, 'updated_ms', now, 'expires_ms', now + seconds * 1000)
  redis.call('EXPIRE', KEYS[1], seconds)
  -- The result outlasts the record, so that a download begun at the last moment can finish.
  redis.call('EXPIRE', KEYS[3], seconds + 600)
end

