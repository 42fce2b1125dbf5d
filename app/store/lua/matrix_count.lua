-- Note the counts of a version, unless those of a later one are known.
local generation, version, rows, columns, entries, treated, is_panel = unpack(ARGV)

-- They can be counted again, so they skip the append-only file, and a write waits for the disk only once.
redis.set_repl(redis.REPL_NONE)
if field('generation') == generation and tonumber(field('counted_version')) < tonumber(version) then
  redis.call('HSET', KEYS[1], 'counted_version', version, 'rows', rows, 'columns', columns, 'entries', entries)
  if is_panel == '0' then
    redis.call('HDEL', KEYS[1], 'treated', 'is_panel')
  else
    redis.call('HSET', KEYS[1], 'treated', treated, 'is_panel', is_panel)
  end
end
