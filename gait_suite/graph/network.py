"""Keeps a graph's traffic on this machine, and apart from other graphs."""

import importlib.metadata
import importlib.util
import os
import random
import socket
from pathlib import Path

from gait_analysis.errors import BadInput, NotReached

# Higher ids use ports that Linux hands to other programs.
_DOMAINS = range(1, 101)
# The ports of a higher domain would lie beyond 65535.
_HIGHEST_DOMAIN = 232


def graph_environment(loopback: bool = True) -> dict[str, str]:
    """The environment for a graph's nodes: ours, or that kept on 127.0.0.1 in the user's domain or an unused one.

    Raises:
        BadInput: `ROS_DOMAIN_ID` is no domain.
        NotReached: ROS is missing, or no domain is free.
    """
    if importlib.util.find_spec("rclpy") is None:
        raise NotReached('ROS 2 is missing: source a ROS installation, or run pip install ".[ros]" in the checkout')
    if not loopback:
        return dict(os.environ)
    given = os.environ.get("ROS_DOMAIN_ID", "")
    if given and not (given.isdecimal() and int(given) <= _HIGHEST_DOMAIN):
        raise BadInput(f"ROS_DOMAIN_ID must be from 0 to {_HIGHEST_DOMAIN}, not {given!r}")
    return {**os.environ, **loopback_environment(int(given) if given else unused_domain())}


def loopback_environment(domain: int) -> dict[str, str]:
    """The variables that keep a ROS process on 127.0.0.1, in `domain`."""
    # Humble knows no discovery range, and later distributions warn of the variable that it has instead.
    humble = {"ROS_LOCALHOST_ONLY": "1"} if os.environ.get("ROS_DISTRO") == "humble" else {}
    # Without a profile, DDS listens on every interface whatever the range of discovery.
    if _has_fast_dds_3():
        variable, profile = "FASTDDS_DEFAULT_PROFILES_FILE", "loopback.xml"
    else:
        variable, profile = "FASTRTPS_DEFAULT_PROFILES_FILE", "loopback-2.xml"
    return {
        **humble,
        "ROS_DOMAIN_ID": str(domain),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_STATIC_PEERS": "",
        variable: str(Path(__file__).with_name(profile)),
    }


def unused_domain() -> int:
    """A domain in which no process of this machine takes part."""
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        # RTPS gives participant i of domain d the discovery port 7410 + 250 d + 2 i.
        if all(_is_free(7410 + 250 * domain + 2 * participant) for participant in range(16)):
            return domain
    raise NotReached("every ROS domain is in use; set ROS_DOMAIN_ID to share one")


def _has_fast_dds_3() -> bool:
    """Whether ROS is Kilted, with rclpy 9, or later."""
    try:
        return int(importlib.metadata.version("rclpy").split(".")[0]) >= 9
    except importlib.metadata.PackageNotFoundError:
        return os.environ.get("ROS_DISTRO") not in ("humble", "iron", "jazzy")


def _is_free(port: int) -> bool:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        try:
            probe.bind(("127.0.0.1", port))
        except OSError:
            return False
    return True
