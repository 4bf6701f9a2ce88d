"""What departed from the plan, what was changed, by whom and why, and who signed."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from daq.core.events import Event
from daq.figures import Label
from daq.reports.model import (
    COLON,
    COMMA,
    DASH,
    Block,
    Either,
    Fields,
    Heading,
    Message,
    Paragraph,
    Photo,
    Table,
    Text,
    bracketed,
    listed,
    named,
)
from daq.reports.quantities import STAGE, clock, duration, number
from daq.reports.sections.overview import utc
from daq.reports.sections.settings import KINDS, settings_of, value_text
from daq.reports.subject import Subject
from daq.words import in_chinese

_TIME, _WHO = Label("Time", "时间"), Label("Who", "操作人")
_NEW_REVISION = ("amendment", "resumed")
_OWN_WORK = Label(
    "the signer also ran this test or entered values for it", "审核人本人参与了本试验的操作或数据录入"
)
_MOST_PHOTOS = 24
Entry = tuple[Text, Text]


def deviations(subject: Subject) -> Iterator[Block]:
    yield Heading(Label("Deviations", "异常与偏离"))
    entries = [
        (event.time, *entry, event.who) for event in subject.events if (entry := _deviation(event, subject))
    ]
    entries += [
        (
            stage["end_s"],
            Message(ended["how"]),
            (STAGE, f" {stage['index']}", COLON, subject.reason(ended["reason"])),
            "",
        )
        for stage in subject.stages
        if (ended := stage["ended"]) and ended["how"] in ("skipped", "stopped")
    ]
    rows: list[list[Text]] = [
        [clock(time), what, detail, named(who)]
        for time, what, detail, who in sorted(entries, key=lambda e: e[0])
    ]
    header = [_TIME, Label("Event", "事件"), Label("Details", "说明"), _WHO]
    caption = Label(
        "Alarms, gaps, holds and operators' actions, by time since the start.",
        "报警、数据中断、暂停及人工操作（时间自试验开始计）。",
    )
    yield Table(caption, header, rows, "rlwl")
    if not rows and subject.header.rig:
        yield Paragraph(
            Label(
                "No alarm, gap, hold or skipped stage was recorded.",
                "未记录到报警、数据中断、暂停或跳过的阶段。",
            )
        )
    elif not rows:
        yield Paragraph(
            Label("None is known: the record holds no log of the test.", "不详：记录中没有试验日志。")
        )
    if more := subject.omitted.total():
        text = Label(
            f"{more} later events and notes are not listed; the run file has them all.",
            f"另有 {more} 条事件与备注未列出，均保存在记录文件中。",
        )
        yield Paragraph(text, warning=True)


def _deviation(event: Event, subject: Subject) -> Entry | None:
    data = event.data
    match event.kind:
        case "alarm":
            return Label("Alarm", "报警"), _alarm(data, subject)
        case "gap":
            span = (clock(data["start"]), COMMA, duration(data["end"] - data["start"]))
            details = listed(
                [data.get("source") or "", (Label("from ", "自 "), span), Message(data.get("reason") or "")]
            )
            return Label("Gap", "数据中断"), details
        case "volume_lost":
            return Label("Volume lost", "体积读数丢失"), Message(f"{data['pump']}_volume")
        case "state":
            return Message(data["state"]), _cause(data.get("reason") or "", subject)
        case "resumed":
            return Label("Resumed", "恢复"), Label("the run was taken up again", "试验重新接续")
        case "run_ended" if data["outcome"] != "completed":
            return Message(data["outcome"]), _cause(data.get("reason") or "", subject)
        case "refill":
            return Label("Refill", "补水"), listed(
                [Message(f"{data['pump']}_volume"), Message(data["phase"])]
            )
        case "zero" if event.who != "soilrig" or "from_run" in data:
            offsets = (
                number(data.get("old_offset"), digits=4),
                " → ",
                number(data.get("new_offset"), digits=4),
            )
            return Label("Zeroing", "调零"), (Message(data["channel"]), COLON, offsets)
        case "command":
            refused = (
                (Label("refused", "被拒绝"), COLON, Message(data["refused"])) if data.get("refused") else ""
            )
            return Label("Command", "指令"), listed(
                [Message(data["name"]), value_text(data.get("arguments") or {}), refused]
            )
        case "answer":
            asked = [each.data for each in subject.events_of("prompt") if each.data["id"] == data["id"]]
            question = (
                Either(asked[-1]["text"], asked[-1].get("text_zh") or asked[-1]["text"]) if asked else ""
            )
            return Label("Decision", "人工决定"), (question, " → ", Message(data["choice"]))
    return None


def _cause(message: str, subject: Subject) -> Text:
    """The catalogue translates an alarm's subject and cause too, but lacks an older soilrig's wording."""
    if in_chinese(message) == message:
        for alarm in subject.events_of("alarm"):
            if alarm.data["message"] == message and alarm.data.get("message_zh"):
                return Either(message, alarm.data["message_zh"])
    return subject.reason(message)


def _alarm(alarm: Mapping[str, Any], subject: Subject) -> Text:
    seen = [each for each in subject.events_of("alarm_acknowledged") if each.data["id"] == alarm["id"]]
    who = bracketed((Label("acknowledged by ", "确认人："), seen[0].who)) if seen else ""
    return (_cause(alarm["message"], subject), who)


def amendments(subject: Subject) -> Iterator[Block]:
    yield Heading(Label("Amendments", "修订记录"))
    rows: list[list[Text]] = [
        [(event.who, "\n", utc(event.utc)), what, old, new, event.data.get("reason") or DASH]
        for event in subject.events_of("amendment", "stage_amended", "stages_edited")
        for what, old, new in _changes(event)
    ]
    header = [
        Label("Who, when", "修订人、时间"),
        Label("What", "项目"),
        Label("Before", "原值"),
        Label("After", "新值"),
        Label("Why", "原因"),
    ]
    caption = Label(
        "Amendments, oldest first. The results include them all.",
        "修订记录（按时间先后）。结果已计入全部修订。",
    )
    yield Table(caption, header, rows, "lwwww")
    if not rows:
        yield Paragraph(Label("None.", "无。"))


def _changes(event: Event) -> Iterator[tuple[Text, Text, Text]]:
    data = event.data
    if event.kind == "amendment":
        yield (
            (Message(data["target"]), COLON, Message(data["key"])),
            value_text(data.get("old")),
            value_text(data.get("value")),
        )
    elif event.kind == "stage_amended":
        old, new = data.get("old") or {}, data["stage"]
        for key in old | new:
            if old.get(key) != new.get(key):
                yield (
                    (STAGE, f" {data['index']}", COLON, key),
                    value_text(old.get(key)),
                    value_text(new.get(key)),
                )
    else:
        index = data["first_index"]
        before, after = (
            listed(
                [(KINDS.get(each["kind"], each["kind"]), _settings(each)) for each in data.get(key) or ()],
                "\n",
            )
            or DASH
            for key in ("old", "stages")
        )
        yield Label(f"Stages from {index}", f"阶段 {index} 起"), before, after


def _settings(spec: Mapping[str, Any]) -> Text:
    return bracketed(words) if (words := settings_of(spec)) else ""


def notes(subject: Subject, station: Path | None) -> Iterator[Block]:
    written, photos = subject.events_of("note"), _photos(subject, station)
    if written or photos:
        yield Heading(Label("Notes and photographs", "备注与照片") if photos else Label("Notes", "备注"))
    rows: list[list[Text]] = [[clock(note.time), note.data["text"], note.who] for note in written]
    yield Table(
        Label("Operators' notes.", "操作员的备注。"), [_TIME, Label("Note", "内容"), _WHO], rows, "rwl"
    )
    yield from map(Photo, photos[:_MOST_PHOTOS])
    if (more := len(photos) - _MOST_PHOTOS) > 0:
        yield Paragraph(Label(f"{more} more photographs are not shown.", f"另有 {more} 张照片未列出。"))


def _photos(subject: Subject, station: Path | None) -> list[Path]:
    if station is None or not (station / "photos").is_dir():
        return []
    from daq.station.names import photo_folder

    found = (station / photo_folder(subject.header)).glob("[!.]*")
    return sorted(path for path in found if path.suffix.lower() in (".jpg", ".jpeg", ".png", ".webp"))


def valid_signature(subject: Subject) -> Event | None:
    """The signature under exactly these results."""
    events = subject.events_of("signed", *_NEW_REVISION)
    return events[-1] if events and events[-1].kind == "signed" and not subject.settings else None


def sign_off(subject: Subject) -> Iterator[Block]:
    yield Heading(Label("Revision and sign-off", "版次与审核"))
    revision, pairs = 0, list[tuple[Text, Text]]()
    for event in subject.events_of("signed", *_NEW_REVISION):
        if event.kind == "signed":
            name = Label(f"Revision {revision} signed by", f"版次 {revision} 审核人")
            own = _OWN_WORK if event.data.get("own_work") else ""
            pairs.append((name, listed([event.who, utc(event.utc), event.data.get("statement") or "", own])))
        else:
            revision += 1
    identity: list[tuple[Text, Text]] = [(Label("Revision", "版次"), str(revision))]
    if subject.header.origin != "import":
        identity.insert(0, (Label("Run", "试验标识"), subject.header.run_id))
    if not pairs:
        pairs.append((Label("Signed by", "审核人"), Label("nobody yet", "尚未审核")))
    pairs.append((Label("Standards", "标准"), Label("no conformity is claimed", "不声明符合任何标准")))
    yield Fields([*identity, *pairs], wide=True)
    if subject.events_of("signed") and not valid_signature(subject):
        text = Label(
            "This revision is not signed: the run has changed since its last signature.",
            "本版次未经审核：上次审核之后试验记录已有改动。",
        )
        if subject.events_of("signed", *_NEW_REVISION)[-1].kind == "signed":
            text = Label(
                "The signature does not cover this report, which was worked out with other settings.",
                "本报告采用了不同的计算设置，不在上述审核范围内。",
            )
        yield Paragraph(text, warning=True)
