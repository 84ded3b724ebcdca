"""A chat on Debian's python3-websockets. Usage: PORT"""
import asyncio
import json
import sys
from http import HTTPStatus

import websockets


async def parts(socket):
    yield '{"op": "parts", '
    await (await socket.ping(b"still there?"))
    yield '"text": "grüß"}'


async def chat(socket):
    async for message in socket:
        asked = {} if isinstance(message, bytes) else json.loads(message)
        if not asked:
            await socket.send(json.dumps({"op": "bytes", "size": len(message)}))
        elif asked["op"] == "join":
            await socket.send(json.dumps({"op": "joined", "seat": 7}))
        elif asked["op"] == "parts":
            await socket.send(parts(socket))
        elif asked["op"] == "kick":
            await socket.close(4403, "not welcome")
        elif asked["op"] == "cut":
            socket.transport.abort()
    print("closed", socket.close_code, flush=True)


async def guard(_path, headers):
    if headers.get("Authorization") != "Bearer open-sesame":
        return HTTPStatus.UNAUTHORIZED, [], b"log in first\n"
    return None


async def main():
    port = int(sys.argv[1])
    async with websockets.serve(chat, "127.0.0.1", port, process_request=guard):
        await asyncio.Future()


asyncio.run(main())
