from rosbags.rosbag2 import Reader

from gait_analysis.recording.bag_writer import BagWriter

KIND = "std_msgs/msg/Int32"


def write_seconds(path, seconds):
    bag = BagWriter(path)
    for topic in ("/early", "/late"):
        bag.add_topic(topic, KIND)
    for second in range(seconds):
        data = bag.types.serialize_cdr(bag.types.types[KIND](second), KIND)
        bag.write("/early" if second < 50 else "/late", second * 10**9, data)
    return bag


def values(bag):
    with Reader(bag.path) as reader:
        found = [bag.types.deserialize_cdr(data, KIND).data for _, _, data in reader.messages()]
        assert reader.message_count == len(found) == sum(topic.msgcount for topic in reader.topics.values())
        return found


def test_a_closed_bag_holds_every_message_in_order_in_few_files(tmp_path):
    bag = write_seconds(tmp_path / "bag", 3600)
    bag.close()
    assert values(bag) == list(range(3600))
    assert len(list(bag.path.iterdir())) < 60


def test_a_bag_that_was_never_closed_loses_a_tenth_at_most(tmp_path):
    found = values(write_seconds(tmp_path / "bag", 200))
    assert len(found) >= 180
    assert found == list(range(len(found)))


def test_a_bag_opens_before_its_first_file_is_complete(tmp_path):
    assert values(write_seconds(tmp_path / "bag", 2)) == []
