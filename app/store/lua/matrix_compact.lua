-- Swap in a base that holds the log up to a version.
local head, base, version, written = unpack(ARGV)

local old_base, old_version = field('base'), field('base_version')
if old_base == base then return 1 end
-- The write may be gone, with its matrix or in a failover, and its version may have been given to another.
local write = redis.call('XRANGE', KEYS[2], version, version)[1]
local is_logged = write and write[2][2] == head
if not is_logged or tonumber(old_version) >= tonumber(version) or not is_whole(base) then
  drop_blob(base)
  return 0
end
redis.call('PERSIST', blob_key(base))
drop_blob(old_base)
leave_format_1()
redis.call('HSET', KEYS[1], 'base', base, 'base_version', version, 'base_written', written)
-- The writes just folded in stay for one more round, so that replicas a little behind need not reload,
-- unless they may hold what has been erased.
local erased = tonumber(field('erased_version'))
redis.call('XTRIM', KEYS[2], 'MINID', (erased and math.min(erased, version) or old_version) + 1)
if erased and erased <= tonumber(version) then redis.call('HDEL', KEYS[1], 'erased_version', 'erased_ms') end
return 1
