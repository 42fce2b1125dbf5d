-- Note how far a fit is. Returns 0 if its matrix has been replaced or deleted.
local generation, progress = unpack(ARGV)

if field('generation') ~= generation then return 0 end
-- The fit needs neither the disk nor room in Redis for this, so it skips the append-only file and may fail.
redis.set_repl(redis.REPL_NONE)
redis.pcall('HSET', KEYS[1], 'fit_progress', progress)
return 1
