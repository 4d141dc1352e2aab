from gait_suite.graph.recorded import lost_messages


def test_a_loss_is_named_by_topic_and_listener():
    reports = {
        "source": {"published /a": "10", "published /b": "4", "played_s": "1.5"},
        "first": {"received /a": "10", "received /b": "0", "received /from_outside": "7"},
        "second": {"received /a": "9"},
    }
    assert lost_messages(reports) == {"/b at first": 4, "/a at second": 1}
