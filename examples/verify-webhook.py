"""A webhook receiver in plain Python. Run it with the webhook_signing secret:

MURMUR_WEBHOOK_SECRET=mp_webhook_signing_... PORT=3000 python3 verify-webhook.py
"""

import hashlib
import hmac
import os
import re
import sys
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


def verify(secret: str, header: str, body: bytes) -> bool:
    match = re.fullmatch(r"t=([0-9]{1,12}),v1=([0-9a-f]{64})", header)
    if not match or abs(time.time() - int(match[1])) > 300:
        return False
    expected = hmac.new(secret.encode(), f"{match[1]}.".encode() + body, hashlib.sha256)
    return hmac.compare_digest(expected.hexdigest(), match[2])


SECRET = os.environ.get("MURMUR_WEBHOOK_SECRET") or sys.exit("Set MURMUR_WEBHOOK_SECRET.")


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        genuine = verify(SECRET, self.headers.get("X-Murmur-Signature", ""), body)
        if genuine:
            # A delivery can come twice: store it under its key, and only then answer.
            print("verified", self.headers["Idempotency-Key"], body.decode(), flush=True)
        self.send_response(204 if genuine else 401)
        self.end_headers()


server = ThreadingHTTPServer(("127.0.0.1", int(os.environ.get("PORT", 3000))), Receiver)
print(f"listening on http://127.0.0.1:{server.server_port}", flush=True)
server.serve_forever()
