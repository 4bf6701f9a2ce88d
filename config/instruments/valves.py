"""What stands for the operator's hands on a simulated rig."""

from config.instruments.base import SerialInstrument


class SimulatedValves(SerialInstrument):
    plays = "valves"
    baud: int = 115_200
