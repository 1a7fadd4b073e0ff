"""The last checks before a planned graph starts: those that need ROS."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import rclpy
from rclpy.context import Context
from rclpy.signals import SignalHandlerOptions

from gait_intent_ros.nodes.runtime.claim import claim_topics, listen_for_a_graph
from gait_intent_ros.nodes.runtime.graph import Graph
from gait_intent_ros.nodes.runtime.network import Reach
from gait_intent_ros.nodes.runtime.params_file import with_params_file


@contextmanager
def admitted(
    graph: Graph, namespace: str, params_file: Path | None, exclusive: bool = True
) -> Iterator[Graph]:
    """Gives the graph to start. While inside, its topics are claimed if it is `exclusive`."""
    namespace = f"/{namespace.strip('/')}"
    with ExitStack() as held:
        with _context_like_the_nodes(graph.reach()) as context:
            if params_file:
                graph = with_params_file(graph, params_file, namespace, context)
            if exclusive:
                held.enter_context(claim_topics(namespace, graph.source))
                listen_for_a_graph(namespace, graph.source, context)
        yield graph


@contextmanager
def _context_like_the_nodes(reach: Reach) -> Iterator[Context]:
    """The variables are put back, since a user's launch file starts its nodes from this process."""
    before = Reach(dict(os.environ))
    reach.enter()
    context = Context()
    try:
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        yield context
    finally:
        context.try_shutdown()
        before.enter()
