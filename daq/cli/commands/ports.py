"""soilrig ports"""

from daq.cli import options as common
from messages.terminal import said, show


def command(as_json: common.AsJson = False) -> None:
    """List this PC's serial ports, with the name to put in a rig file. No port is opened."""
    import json
    from dataclasses import asdict

    from rich.cells import cell_len, set_cell_size

    from drivers.ports import serial_ports

    ports = serial_ports()
    if as_json:
        print(json.dumps([asdict(port) for port in ports], indent=2, ensure_ascii=False))
    elif not ports:
        show("No serial port was found. Plug the instrument in, and install its USB driver if it has one.")
    else:
        rows = [(said("in a rig file"), said("device"), said("USB id"), said("description"))]
        rows += [(f'port = "{port.name}"', port.device, port.usb_id, port.description) for port in ports]
        widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            print(
                "  ".join(
                    set_cell_size(cell, width) for cell, width in zip(row, widths, strict=True)
                ).rstrip()
            )
