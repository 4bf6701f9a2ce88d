"""What only the simulators need to be told of a rig."""

from pydantic import Field

from config.model import Model
from config.units import Duration, Force, Length, Pressure, Speed


class SimulatedRig(Model):
    """The `[simulation]` table of a rig file."""

    noise: float = Field(default=1.0, ge=0)
    """Multiplies the noise of every sensor."""
    load_noise: Force = Field(default=0.1, ge=0)
    """A standard deviation, as are the next two."""
    displacement_noise: Length = Field(default=0.0002, ge=0)
    pressure_noise: Pressure = Field(default=0.05, ge=0)
    start_position: Length | None = None
    """The displacement at the start. By default the middle of the travel limits."""
    gap: Length = Field(default=0.4, ge=0)
    """From the ram to the cap at the start."""
    servo_lag: Duration = Field(default=0.01, gt=0)
    servo_speed: Speed = Field(default=50.0, gt=0)
    """The fastest that a servo actuator moves."""
    pump_lag: Duration = Field(default=0.3, gt=0)
