-- Swap in an upload. Returns 1 (created) or 0 (replaced) and the manifest, -1 (the blob is gone), -2 (taken),
-- or -3 (the columns' titles and labels have changed since the upload copied them).
local generation, may_replace, described, format, rows, columns, entries, treated, is_panel, min_value, max_value =
  unpack(ARGV)

local created = field('generation') and 0 or 1
if field('generation') ~= generation then
  if created == 0 and may_replace == '0' then
    drop_blob(generation)
    return {-2}
  end
  if (field('described_version') or '0') ~= described then
    drop_blob(generation)
    return {-3}
  end
  if not is_whole(generation) then return {-1} end
  local version = redis.call('INCR', KEYS[3])
  drop_blob(field('base'))
  drop_blob(field('model'))
  redis.call('UNLINK', KEYS[1], KEYS[2], KEYS[4])
  redis.call('PERSIST', blob_key(generation))
  redis.call('HSET', KEYS[1],
    'format', format, 'generation', generation, 'head', generation, 'base', generation,
    'version', version, 'base_version', version, 'counted_version', version,
    'rows', rows, 'columns', columns, 'entries', entries,
    'min_value', min_value, 'max_value', max_value, 'updated_ms', now_ms())
  if is_panel ~= '0' then redis.call('HSET', KEYS[1], 'treated', treated, 'is_panel', is_panel) end
  if described ~= '0' then redis.call('HSET', KEYS[1], 'described_version', version) end
end
return {created, unpack(redis.call('HGETALL', KEYS[1]))}
