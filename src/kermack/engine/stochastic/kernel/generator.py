"""Random numbers, with a stream for each lane. A lane outside the mask keeps its place in its stream."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import reduce

from kermack.engine.kernel.job import WORDS
from kermack.engine.machine import elementary
from kermack.engine.machine.control import Cell, Memory, Procedure, count, loop, when
from kermack.engine.machine.lanes import Lanes, everywhere, fma, intrinsic, maximum, where
from kermack.engine.machine.vectors import Stored

ONE_BITS, ROOT_HALF_BITS = 0x3FF << 52, 0x3FE6A09E667F3BCD
# 2 atanh(s) / s in powers of s², interpolated at Chebyshev's points for |s| ≤ 3 - 2√2. It is off by 7e-10.
LOG_SERIES = (1.999999998631318, 0.6666681533816977, 0.3997485051571722, 0.299243905219825)
# From this mean up, a Poisson number is found by rejection.
LARGE_MEAN = 10.0


class Generator:
    """xoshiro256+ (Blackman and Vigna, 2021), which needs no multiplication."""

    def __init__(self, words: Iterable[Lanes]) -> None:
        self.words = [Cell(word) for word in words]

    @classmethod
    def seeded(cls, seeds: Memory, run: Lanes) -> Generator:
        return cls((seeds + k)[WORDS * run] for k in range(WORDS))

    def bits(self) -> Stored:
        return Stored.listing(*(word.reinterpreted() for word in self.words))

    def uniform(self, mask: Lanes | None = None) -> Lanes:
        return _uniform(self._next(mask))

    def uniform_and_exponential(self, mask: Lanes) -> tuple[Lanes, Lanes]:
        first, second = self._uniform_pair(mask)
        return first, _minus_log(second)

    def fill(self, uniforms: Stored, exponentials: Stored, mask: Lanes) -> None:
        """Many such pairs. In a function of their own, and a loop for each half, all stays in registers."""
        function = Procedure.inner(["lanes"] * 3)
        with function.body() as (words, firsts, seconds):
            inner = Generator(words[k].reinterpreted() for k in range(WORDS))
            for k in count(0, uniforms.size):
                firsts[k], seconds[k] = inner._uniform_pair(None)
            for k in count(0, uniforms.size):
                seconds[k] = _minus_log(seconds[k])
            Stored(WORDS, words).set(inner.bits())
        bits = self.bits()
        function(bits.memory, uniforms.memory, exponentials.memory)
        for place, word in enumerate(self.words):
            word.set(bits[place].reinterpreted(), mask)

    def _uniform_pair(self, mask: Lanes | None) -> tuple[Lanes, Lanes]:
        """Both from one word. Each has all its digits, and they are independent in their first 32 bits."""
        word = self._next(mask)
        return _uniform(word), _uniform((word << 32) | (word >> 32))

    def _next(self, mask: Lanes | None) -> Lanes:
        a, b, c, d = (word.get() for word in self.words)
        result = a + d
        c, d = c ^ a, d ^ b
        for word, new in zip(self.words, (a ^ d, b ^ c, c ^ (b << 17), (d << 45) | (d >> 19)), strict=True):
            word.set(new, mask)
        return result

    def poisson(self, mean: Lanes) -> Lanes:
        result = Cell(0.0)
        with when(small := (mean > 0) & (mean < LARGE_MEAN)):
            result.set(self._by_inversion(mean, small), small)
        with when(large := mean >= LARGE_MEAN):
            result.set(self._by_rejection(mean, large), large)
        return result.get()

    def _by_inversion(self, mean: Lanes, mask: Lanes) -> Lanes:
        chance, k, found = Cell(elementary.exp(-mean)), Cell(0.0, shared=True), Cell(0.0)
        left = Cell(where(mask, self.uniform(mask), 0.0))
        with loop() as only_while:
            left.set(left - chance)
            further = (left > 0) & (chance > 1e-18)  # rounding may leave a trace of the uniform for ever
            only_while(further)
            k.set(k + 1)
            found.set(k, further)
            chance.set(chance * mean * (1 / k))
        return found.get()

    def _by_rejection(self, mean: Lanes, mask: Lanes) -> Lanes:
        """Transformed rejection (Hörmann, 1993), whose constants these are."""
        b = fma(2.53, intrinsic("sqrt", mean), 0.931)
        a, scale = fma(0.02483, b, -0.059), 1.1239 + 1.1328 / (b - 3.4)
        waiting, found = Cell(mask), Cell(0.0)
        with loop() as only_while:
            u, v = self.uniform(waiting) - 0.5, self.uniform(waiting)
            steepness = 1 / (0.5 - abs(u))
            k = intrinsic("floor", fma(fma(2 * a, steepness, b), u, mean + 0.43))
            height = v * scale / fma(a * steepness, steepness, b)
            found.set(k, waiting)
            waiting.set(waiting & ~((k >= 0) & (height <= _poisson_chance(k, mean))))
            only_while(waiting)
        return found.get()


def _uniform(word: Lanes) -> Lanes:
    """One of 2^52 evenly spaced numbers, strictly between 0 and 1."""
    return ((word >> 12) | ONE_BITS).reinterpreted() - (1 - 2.0**-53)


def _minus_log(u: Lanes) -> Lanes:
    """To nine digits and with no special cases, which is a third of the work of `elementary.log`."""
    bits = u.reinterpreted() + (ONE_BITS - ROOT_HALF_BITS)
    halvings = (2.0**52 + 1023) - ((bits >> 52) | (0x433 << 52)).reinterpreted()
    x = ((bits & (2**52 - 1)) + ROOT_HALF_BITS).reinterpreted()  # within a factor √2 of 1
    s = (1 - x) / (1 + x)
    series = reduce(lambda sum, term: fma(sum, s * s, term), map(everywhere, reversed(LOG_SERIES)))
    return fma(s, series, halvings * math.log(2))


def _poisson_chance(k: Lanes, mean: Lanes) -> Lanes:
    """By Stirling's series for k!, in a form that keeps its digits for a huge mean."""
    x = 1 / maximum(k, 1.0)
    rest = x * fma(x * x, fma(x * x, 1 / 1260, -1 / 360), 1 / 12)
    excess = (mean - k) * x
    # k (log(1 + excess) - excess), where that difference would be lost in rounding
    near = k * excess * excess * fma(excess, fma(excess, -1 / 4, 1 / 3), -1 / 2)
    exponent = where(abs(excess) < 1e-4, near, fma(k, elementary.log(mean * x), k - mean))
    return elementary.exp(where(k > 0, exponent - rest, -mean)) * where(
        k > 0, intrinsic("sqrt", x * (1 / math.tau)), 1.0
    )
