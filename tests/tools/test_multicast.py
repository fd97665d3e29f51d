"""Multicast, between the two ends of a virtual cable in a network namespace that the test makes."""

import os
import subprocess
import sys

from harness import TENUTO, ToolTest, likeness, read_wav, write_wav

UNSHARE = ["unshare", "--map-root-user", "--net"]
SKIPPED = 77
# Both ends are on one host, which must be told to accept its own addresses from the cable.
NETWORK = """
echo 0 > /proc/sys/net/ipv4/conf/all/rp_filter
echo 0 > /proc/sys/net/ipv4/conf/default/rp_filter
echo 1 > /proc/sys/net/ipv4/conf/all/accept_local
ip link add near type veth peer name far
ip address add 192.0.2.1/24 dev near
ip address add 192.0.2.2/24 dev far
if [ -d /proc/sys/net/ipv6 ]; then
    ip address add 2001:db8::1/64 dev near nodad
    ip address add fe80::1/64 dev near nodad
    ip address add 2001:db8::2/64 dev far nodad
    ip address add fe80::2/64 dev far nodad
fi
for link in lo near far; do ip link set $link up; done
ip route add 239.1.0.0/16 dev far
"""


class Multicast(ToolTest):
    def listen(self, name, *words):
        return self.start_listener("receive", "-o", name, "--min-delay", 200, "--json", *words)

    def test_each_listener_hears_its_own_group(self):
        samples, rate = self.spoken
        talks = [(samples[: 2 * rate], rate), (samples[2 * rate:], rate)]
        for index, talk in enumerate(talks):
            write_wav(self.dir / f"{index}.wav", *talk)
        (self.dir / "v4.sdp").write_text("v=0\nc=IN IP4 239.1.2.3/32\nm=audio 5004 RTP/AVP 0\n")
        (self.dir / "v6.sdp").write_text("v=0\nc=IN IP6 ff15::7\nm=audio 5004 RTP/AVP 0\n")
        groups = {"239.1.2.3:5004": (0, ["--sdp v4.sdp", "--listen 239.1.2.3:5004"]),
                  "239.9.9.9:5004": (1, ["--listen 239.9.9.9:5004 --interface far"])}
        if os.path.isdir("/proc/sys/net/ipv6"):
            groups["[ff15::7]:5004"] = 1, ["--sdp v6.sdp --interface far"]
            groups["[ff12::8]:5004"] = 0, ["--listen [ff12::8]:5004 --interface far"]
            groups["[ff12::9]:5006"] = 1, ["--listen [ff12::9]:5006"]
        cases = [(talk, words) for talk, ways in groups.values() for words in ways]
        listeners = [self.listen(f"out{i}.wav", *words.split()) for i, (_, words) in enumerate(cases)]
        senders = [self.start(TENUTO, "send", f"{talk}.wav", "--codec", "pcmu", "--to", group, "--interface", "near")
                   for group, (talk, _) in groups.items()]
        for sender in senders:
            self.finish(sender)
        for i, (talk, words) in enumerate(cases):
            stats = self.finish(listeners[i])
            self.assertEqual((stats["packetsReceived"], stats["packetsStray"]), (101, 0), words)
            self.assertGreater(likeness(talks[talk], read_wav(self.dir / f"out{i}.wav")), 0.9, words)

    def test_a_group_that_cannot_be_reached_names_the_remedy(self):
        self.refused(1, "239.9.9.9:5004.*no route.*--interface", "receive", "--listen", "239.9.9.9:5004")
        self.refused(1, "239.9.9.9:5004.*--interface", "send", "in.wav", "--to", "239.9.9.9:5004")
        self.refused(1, "no network interface.*eth9", "receive", "--listen", "239.1.1.1:5004", "--interface", "eth9")
        self.refused(2, "--interface needs a multicast", "receive", "--interface", "far")


def run_in_a_namespace():
    trial = subprocess.run([*UNSHARE, "sh", "-ec", NETWORK], capture_output=True, text=True)
    if trial.returncode:
        print("Skipped, since a network namespace cannot be set up here:", trial.stderr.strip())
        sys.exit(SKIPPED)
    os.execvp("unshare", [*UNSHARE, "sh", "-ec", NETWORK + 'exec "$@"', "sh", sys.executable, "-B", "-m", "unittest",
                          "discover", "-s", os.path.dirname(os.path.abspath(__file__)), "-p", "test_multicast.py"])


if __name__ == "__main__":
    run_in_a_namespace()
