-- For wrk: send a file's requests in turn, and end with a line of figures in microseconds.
-- A line has a method, a path and perhaps a JSON body, with a space between them.
local requests, sent = {}, 0

function init(arguments)
  for line in io.lines(arguments[1]) do
    local method, path, body = line:match("(%S+) (%S+) ?(.*)")
    local headers = {["Content-Type"] = body ~= "" and "application/json" or nil}
    requests[#requests + 1] = wrk.format(method, path, headers, body ~= "" and body or nil)
  end
end

function request()
  sent = sent + 1
  return requests[sent % #requests + 1]
end

function done(summary, latency)
  local failures = 0
  for _, count in pairs(summary.errors) do
    failures = failures + count
  end
  print(summary.requests / summary.duration * 1e6, failures, latency:percentile(50), latency:percentile(99))
end
