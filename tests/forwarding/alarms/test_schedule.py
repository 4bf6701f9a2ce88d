from config.station import Alarms
from daq.core.events import load_event
from daq.forwarding.alarms.schedule import Schedule
from daq.forwarding.alarms.wording import Wording


def alarm(number, severity="hold", code="limit"):
    return load_event(
        0, "alarm", {"id": number, "code": code, "severity": severity, "message": f"fault {number}"}
    )


def messages(script, seconds, **settings):
    """When each message goes, its concerns' ids, and whether the second person gets it."""
    schedule, sent = Schedule(Alarms(**settings)), []
    for now in range(seconds):
        for event in script.get(now, ()):
            schedule.hear(event, now)
        if message := schedule.due(now):
            sent.append((now, [concern.event.data["id"] for concern in message.concerns], message.to_second))
    return sent


def test_an_alarm_repeats_then_reaches_a_second_person_until_it_is_acknowledged():
    script = {5: [alarm(1)], 2500: [load_event(0, "alarm_acknowledged", {"id": 1}, "Li")]}
    assert messages(script, 9000) == [
        (5, [1], False),
        (605, [1], False),
        (1205, [1], False),
        (1805, [1], True),
        (2405, [1], True),
    ]


def test_the_second_person_is_told_on_time_however_rare_the_repeats():
    assert messages({0: [alarm(1)]}, 3000, repeat="2 h") == [(0, [1], False), (1800, [1], True)]


def test_a_burst_makes_two_messages():
    sent = messages({second: [alarm(second, code=str(second))] for second in range(50)}, 500)
    assert [(when, len(ids)) for when, ids, _ in sent] == [(0, 1), (60, 50)]


def test_a_hold_does_not_wait_behind_a_warning():
    assert messages({0: [alarm(1, "warning")], 3: [alarm(2)]}, 100) == [(0, [1], False), (3, [2, 1], False)]


def test_a_warning_that_comes_and_goes_is_told_once_in_each_repeat():
    script = {second: [alarm(second, "warning")] for second in range(0, 1500, 10)}
    script |= {second + 2: [load_event(0, "alarm_cleared", {"id": second})] for second in range(0, 1500, 10)}
    assert [(when, len(ids)) for when, ids, _ in messages(script, 9000)] == [
        (0, 1),
        (600, 1),
        (1200, 1),
        (1800, 1),
    ]


def test_a_prompt_is_told_only_when_it_has_waited():
    script = {
        0: [load_event(0, "prompt", {"id": 1})],
        100: [load_event(0, "answer", {"id": 1}), load_event(0, "prompt", {"id": 2})],
        1100: [load_event(0, "answer", {"id": 2})],
    }
    assert messages(script, 5000) == [(400, [2], False), (1000, [2], False)]


def test_what_passed_before_a_restart_is_not_told_again():
    schedule = Schedule(Alarms())
    for event in (alarm(1, "warning"), load_event(0, "alarm_cleared", {"id": 1}), alarm(2)):
        schedule.hear(event, 0, news=False)
    assert [concern.event.data["id"] for concern in schedule.due(0).concerns] == [2]


def test_a_long_list_is_cut_and_a_watched_rig_is_not_said_to_be_held():
    schedule = Schedule(Alarms())
    for number in range(20):
        schedule.hear(alarm(number), 0)
    title, text = Wording("en", "PC A", "run", simulated=True, watching=True).write(schedule.due(0), 0)
    assert title == "[simulated] PC A: warning"
    assert "and 12 more\nWatching only: soilrig cannot stop this rig." in text
    assert "ram is stopped" not in text
