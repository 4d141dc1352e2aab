"""The qualities of service that all topics use."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

# A queue holds five seconds of a 200 Hz topic, so that a node which stalls catches up without loss.
_DEPTH = 1000

# We publish with this, and use it to listen to our own events and strides, none of which may be lost.
STREAM = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.RELIABLE)
# We listen to other programs with this, since best effort matches both reliable and best-effort publishers.
SENSOR_INPUT = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
# We listen to a clock with this, since only its newest message matters.
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
# The last message is kept for listeners that come later.
LATCHED = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
