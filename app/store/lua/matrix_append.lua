-- Log a write, and return its version. The receipt keeps a repeated call from undoing a later write.
local generation, token, receipt, changes, count, kind = unpack(ARGV)

local repeated = redis.call('GET', receipt)
if repeated then return repeated end
if field('generation') ~= generation then return 0 end
local version = redis.call('INCR', KEYS[3])
leave_format_1()
redis.call('XADD', KEYS[2], version .. '-0', 'token', token, 'parent', field('head'), 'changes', changes)
redis.call('HSET', KEYS[1], 'version', version, 'head', token, 'updated_ms', now_ms())
redis.call('HINCRBY', KEYS[1], 'written', count)
if kind == 'columns' or (kind == 'erasure' and field('described_version')) then
  redis.call('HSET', KEYS[1], 'described_version', version)
end
if kind == 'erasure' then
  redis.call('HSET', KEYS[1], 'erased_version', version)
  redis.call('HSETNX', KEYS[1], 'erased_ms', now_ms())
end
redis.call('SET', receipt, version, 'EX', 120)
return version
