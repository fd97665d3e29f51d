"""Takes a browser's microphone through aiortc, and plays it by Tenuto in place of aiortc's buffer.

    python3 browser_microphone.py [OUT.wav]

Then open the address that it prints. It needs aiortc and aiohttp, and PyAudio unless it writes a file."""

import json
import sys

from aiohttp import web
from aiortc import RTCConfiguration, RTCPeerConnection, RTCSessionDescription
from aiortc.sdp import SessionDescription

import tenuto
from speaker import playing

PAGE = """<!doctype html><title>Tenuto</title><button onclick="call()">Send my microphone</button><script>
async function call() {
  const peer = window.peer = new RTCPeerConnection({iceServers: []});
  peer.addTrack((await navigator.mediaDevices.getUserMedia({audio: true})).getTracks()[0]);
  await peer.setLocalDescription();
  while (peer.iceGatheringState != "complete") await new Promise(go => setTimeout(go, 20));
  const answer = await fetch("/offer", {method: "POST", headers: {"Content-Type": "application/sdp"},
                                        body: peer.localDescription.sdp});
  await peer.setRemoteDescription({type: "answer", sdp: await answer.text()});
}</script>"""


class TenutoBuffer:
    """Stands where aiortc's JitterBuffer does. It takes every packet, and gives aiortc nothing to decode."""

    def add(self, packet):
        receiver.push(packet.serialize())
        return False, None


async def page(request):
    return web.Response(text=PAGE, content_type="text/html")


async def offer(request):
    if request.content_type != "application/sdp":  # Which keeps other sites' pages from calling.
        raise web.HTTPUnsupportedMediaType()
    await hang_up(request.app)
    peer = RTCPeerConnection(RTCConfiguration(iceServers=[]))
    peers.append(peer)
    await peer.setRemoteDescription(RTCSessionDescription(await request.text(), "offer"))
    # aiortc has no public way to reach packets before its buffer.
    peer.getReceivers()[0]._RTCRtpReceiver__jitter_buffer = TenutoBuffer()
    await peer.setLocalDescription(await peer.createAnswer())
    agreed = SessionDescription.parse(peer.localDescription.sdp).media[0].rtp.codecs
    receiver.set_payloads({codec.payloadType: str(codec) for codec in agreed})
    return web.Response(text=peer.localDescription.sdp)


async def hang_up(app):
    while peers:
        await peers.pop().close()


peers = []
app = web.Application()
app.add_routes([web.get("/", page), web.post("/offer", offer)])
app.on_shutdown.append(hang_up)
with tenuto.Receiver() as receiver, playing(receiver, *sys.argv[1:2]):
    web.run_app(app, host="127.0.0.1", port=8080)
    print(json.dumps(receiver.stats()))
