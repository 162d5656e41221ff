"""What stands between a code's block and the regressor X."""

from mimoexp._arrays import Complex


class Precoder:
    """Maps blocks (ports, slots, trials) onto X in Y = H X + W. This one changes nothing.

    A subclass holds the state of both ends of the link, which differ once a decision is wrong. On a
    pilot the link calls `pilot` and `believed`. On data it calls `send`, then `view` and
    `rebuild` as often as the receiver likes, then `commit`.
    """

    remembers = False  # it defines `commit`, so the link must rebuild each decided block

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        if callable(vars(cls).get("commit")) and "remembers" not in vars(cls):
            cls.remembers = True

    def pilot(self, block: Complex, index: int) -> Complex:
        """X for pilot number `index`."""
        return block

    def believed(self, pilot: Complex) -> Complex:
        """What the receiver takes the X of the last `pilot` to be."""
        return pilot

    def steer(self, estimate: Complex) -> None:
        """At the start of every step, feed the predicted channel back to the transmitter."""

    def send(self, block: Complex) -> Complex:
        """X for a block of data."""
        return block

    def view(self, y: Complex, estimate: Complex) -> tuple[Complex, Complex]:
        """The Y and H for which, as far as the receiver knows, Y = H block + W."""
        return y, estimate

    def view_covariance(self, covariance: Complex) -> Complex:
        """The error covariance of the H that `view` gives, from that of the estimate."""
        return covariance

    def rebuild(self, block: Complex) -> Complex:
        """The X that the receiver infers from a block."""
        return block

    def commit(self, block: Complex) -> None:
        """End a step of data with the block that the receiver settled on."""

    def seen(self, channel: Complex) -> Complex:
        """The true channel in the receiver's frame of reference: what a tracker should find."""
        return channel
