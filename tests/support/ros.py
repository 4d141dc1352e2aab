"""Real nodes in processes of their own, and a probe in the test's process that talks to them."""

import os
import time

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from gait_analysis.nodes.base import new_executor
from gait_analysis.nodes.messages import diagnostic_values
from gait_analysis.nodes.qos import STREAM
from gait_suite.graph.processes import start_node, stop_node


class Graph:
    """What the `graph` fixture gives. Every wait has a generous limit, for loaded machines."""

    def __init__(self):
        self.context = rclpy.Context()
        self.context.init(domain_id=int(os.environ["ROS_DOMAIN_ID"]))
        self.probe = rclpy.create_node("probe", context=self.context)
        self.executor = new_executor(self.context)
        self.executor.add_node(self.probe)
        self.processes = []
        self.reports = self.listen("/diagnostics", DiagnosticArray)

    def start(self, module, ros_arguments=(), log=None, **parameters):
        self.processes.append(start_node(module, os.environ, parameters, ros_arguments=ros_arguments, log=log))
        return self.processes[-1]

    def listen(self, topic, kind, qos=STREAM):
        """A list that fills with the topic's messages during waits."""
        messages = []
        self.probe.create_subscription(kind, topic, lambda message: messages.append(message), qos)
        return messages

    def publisher(self, topic, kind, qos=STREAM, listeners=1):
        """A publisher, once it has its listeners."""
        publisher = self.probe.create_publisher(kind, topic, qos)
        self.wait_until(lambda: publisher.get_subscription_count() >= listeners, f"a listener on {topic}")
        return publisher

    def wait_until(self, condition, what="the condition", timeout_s=90):
        deadline = time.monotonic() + timeout_s
        while not (result := condition()):
            if self.processes and all(process.poll() is not None for process in self.processes):
                deadline = min(deadline, time.monotonic() + 10)
            assert time.monotonic() < deadline, f"timed out waiting for {what}; the nodes say {self.last_words()}"
            self.executor.spin_once(timeout_sec=0.02)
        return result

    def last_words(self):
        return {status.name: status.message for report in self.reports for status in report.status}

    def spin(self, seconds):
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            self.executor.spin_once(timeout_sec=left)

    def wait_for_exit(self, process, timeout_s=90):
        self.wait_until(lambda: process.poll() is not None, "the node to exit", timeout_s)
        return process.returncode

    def status(self, node):
        """The node's last DiagnosticStatus, waiting for its first."""

        def last():
            statuses = (status for report in reversed(self.reports) for status in report.status)
            return next((status for status in statuses if status.name == f"/{node}"), None)

        return self.wait_until(last, f"{node} to report")

    def values(self, node):
        return diagnostic_values(self.status(node))

    def call(self, service, kind, request=None):
        client = self.probe.create_client(kind, service)
        self.wait_until(client.service_is_ready, service)
        answer = client.call_async(kind.Request() if request is None else request)
        self.wait_until(answer.done, f"an answer from {service}")
        return answer.result()

    def set_parameter(self, node, name, value):
        request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
        return self.call(f"/{node}/set_parameters", SetParameters, request).results[0]

    def close(self):
        for process in self.processes:
            stop_node(process)
        self.executor.shutdown()
        self.probe.destroy_node()
        self.context.try_shutdown()
