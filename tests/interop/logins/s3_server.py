"""Swift's s3api and tempauth, which check signatures, over a store in memory. Usage: PORT"""
import hashlib
import json
import logging
import sys

import eventlet
import eventlet.wsgi
from swift.common import swob, utils

# Swift would log to the system's syslog.
utils.ThreadSafeSysLogHandler = lambda *args, **kwargs: logging.NullHandler()

from swift.common.middleware import tempauth
from swift.common.middleware.s3api import s3api

objects = {}


class NoCache:
    def get(self, key):
        return None

    def set(self, *args, **kwargs):
        pass


@swob.wsgify
def store(request):
    refusal = request.environ.get("swift.authorize", lambda _: None)(request)
    if refusal:
        return refusal
    key = request.split_path(2, 4, True)[3]
    if not key:
        prefix = request.params.get("prefix", "")
        listing = [
            {"name": swob.wsgi_to_str(name), "bytes": len(body), "hash": "",
             "last_modified": "2026-01-01T00:00:00.000000"}
            for name, body in sorted(objects.items()) if name.startswith(prefix)
        ]
        return swob.HTTPOk(request=request, body=json.dumps(listing), content_type="application/json")
    if request.method == "PUT":
        objects[key] = b"".join(iter(lambda: request.environ["wsgi.input"].read(65536), b""))
        return swob.HTTPCreated(request=request, etag=hashlib.md5(objects[key]).hexdigest())
    if key not in objects:
        return swob.HTTPNotFound(request=request)
    return swob.HTTPOk(request=request, body=objects[key], content_type="application/octet-stream")


accounts = tempauth.filter_factory({}, user_shop_clerk="right/Secret+Key .admin")(store)
# curl cannot send a key's name that has a colon, as all of tempauth's do.
accounts.users["AKIDCLERK"] = accounts.users["shop:clerk"]
gateway = s3api.S3ApiMiddleware(accounts, {"location": "eu-west-1", "auth_pipeline_check": "no"})


def application(environ, start_response):
    environ["swift.cache"] = NoCache()
    environ["swift.trans_id"] = "tx"
    return gateway(environ, start_response)


eventlet.wsgi.server(eventlet.listen(("127.0.0.1", int(sys.argv[1]))), application, log_output=False)
