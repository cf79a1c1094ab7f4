"""Topics, and clusters of the real program that read them."""

import collections
import itertools
import json
import signal

from confluent_kafka import Consumer, TopicPartition

from harness import PATIENCE_SECONDS, eventually


class Topic:
    def __init__(self, broker, name, partitions, config=None):
        broker.create(name, partitions, config)
        self.broker, self.name, self.partitions = broker, name, partitions
        self.producer = broker.producer()
        self.turns = itertools.cycle(range(partitions))

    def send(self, records, wait=True, **options):
        """Deals out records, or bytes, in turn."""
        for record in records:
            value = record if isinstance(record, bytes) else json.dumps(record)
            self.producer.produce(self.name, value, **{"partition": next(self.turns), **options})
        if wait:
            assert self.producer.flush(2 * PATIENCE_SECONDS) == 0

    def delete_before(self, offset, partition=0):
        place = TopicPartition(self.name, partition, offset)
        for done in self.broker.admin.delete_records([place]).values():
            done.result(PATIENCE_SECONDS)

    def read(self):
        return [json.loads(message.value()) for message in read_all(self.broker, self.name)]


def read_all(broker, topic):
    """Each message that the topic has."""
    partitions = broker.admin.list_topics(topic, PATIENCE_SECONDS).topics[topic].partitions
    settings = {"group.id": "reader", "enable.partition.eof": True, "enable.auto.commit": False}
    consumer = Consumer(broker.client_settings() | settings | {"fetch.wait.max.ms": 20})
    consumer.assign([TopicPartition(topic, number, -2) for number in partitions])
    messages, unread = [], set(partitions)
    while unread:
        message = consumer.poll(PATIENCE_SECONDS)
        if message.error():
            unread.discard(message.partition())
        else:
            messages.append(message)
    consumer.close()
    return messages


def warnings_of(reply):
    return {warning["code"]: warning["message"] for warning in reply["warnings"]}


class Cluster:
    def __init__(self, weir, topic, sql, settings):
        self.weir, self.topic, self.sql = weir, topic, sql
        self.name = f"{topic.name}-weir"
        source = {"kafka": topic.name, "stream": "s", **settings.pop("source", {})}
        section = {
            "brokers": topic.broker.address,
            "name": self.name,
            **settings.pop("section", {}),
        }
        self.settings = {"inputs": [source], "cluster": section, "snapshot_every": "1s", **settings}
        self.nodes = []

    def add_node(self, **settings):
        self.nodes.append(self.weir(*self.sql, **self.settings | settings))
        return self.nodes[-1]

    def remove(self, node, how=signal.SIGTERM):
        self.nodes.remove(node)
        assert node.stop(how) == (0 if how == signal.SIGTERM else -how)

    def partitions(self, node=None):
        return (node or self.nodes[0]).status()["cluster"]["partitions"]

    def owner_of(self, number):
        owner = self.partitions()[number]["owner"]
        return next(node for node in self.nodes if address_of(node) == owner)

    def settle(self, nodes=None):
        """Waits until those nodes share all the partitions evenly, and each has answered."""
        nodes = nodes or self.nodes

        def is_settled():
            partitions = self.partitions(nodes[0])
            shares = collections.Counter(each["owner"] for each in partitions if not each["error"])
            held = [shares[address_of(node)] for node in nodes]
            return sum(held) == self.topic.partitions and max(held) - min(held) <= 1

        eventually(is_settled)

    def whole(self, sql, node=None):
        """The first answer that is complete."""

        def ask():
            reply = (node or self.nodes[0]).ask(sql=sql)
            assert reply["ok"] or reply["error"]["code"] == "unavailable", reply
            return reply["ok"] and reply["covered"]["complete"] and reply

        return eventually(ask)

    def count(self, node=None):
        return self.whole("SELECT count(*) AS n FROM s", node)["rows"][0]["n"]


def address_of(node):
    return "{}:{}".format(*node.addresses["control"])
