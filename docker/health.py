"""The container's health check. The image has no curl, and `http.client` heeds no proxy."""

import os
import sys
from http.client import HTTPConnection

port = os.environ.get("SNN_PORT", "")  # Kubernetes may have set it to tcp://…
connection = HTTPConnection("127.0.0.1", int(port) if port.isdecimal() else 8000)
try:
    connection.request("GET", "/health/ready")
    answer = connection.getresponse()
except OSError as error:
    sys.exit(f"The API does not answer: {error}")
if answer.status != 200:
    sys.exit(answer.read().decode())
