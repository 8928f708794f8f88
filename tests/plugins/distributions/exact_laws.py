"""Every family and wrapper from its textbook definition, in mpmath with digits to spare for cancellation."""

import mpmath as mp
import numpy as np

DIGITS = 120
TOLERANCES = dict.fromkeys(["logpdf", "logcdf", "logsf", "pdf", "cdf", "sf", "hazard", "reversed_hazard"], 1e-10)
TOLERANCES |= dict.fromkeys(["mean_residual_life", "mean_inactivity_time"], 1e-8)

# Each law gives, at x: f, F, S, E[X; X ≤ x] and E[X; X > x].


def weibull(x, shape, scale):
    h, a = (x / scale) ** shape, 1 + 1 / shape
    return shape * h / x * mp.exp(-h), -mp.expm1(-h), mp.exp(-h), scale * lower_gamma(a, h), scale * upper_gamma(a, h)


def lower_gamma(a, z):
    return (
        z**a / a * mp.exp(-z) * mp.hyp1f1(1, a + 1, z, maxterms=10**6)
        if z < a + 100
        else mp.gamma(a) - upper_gamma(a, z)
    )


def upper_gamma(a, z):
    return mp.gamma(a) - lower_gamma(a, z) if z < a + 100 else mp.gammainc(a, z)


def gamma(x, shape, scale):
    z, whole = x / scale, mp.gamma(shape)
    tails = (
        lower_gamma(shape, z),
        upper_gamma(shape, z),
        scale * lower_gamma(shape + 1, z),
        scale * upper_gamma(shape + 1, z),
    )
    return z**shape * mp.exp(-z) / x / whole, *(tail / whole for tail in tails)


def normal(x, mu, sigma):
    z = (x - mu) / sigma
    below, above, height = mp.ncdf(z), mp.ncdf(-z), mp.npdf(z)
    return height / sigma, below, above, mu * below - sigma * height, mu * above + sigma * height


def lognormal(x, mu, sigma):
    z, mean = (mp.log(x) - mu) / sigma, mp.exp(mu + sigma**2 / 2)
    return mp.npdf(z) / sigma / x, mp.ncdf(z), mp.ncdf(-z), mean * mp.ncdf(z - sigma), mean * mp.ncdf(sigma - z)


def lower_beta(a, b, y, rest):
    if y > 0.9 and b > 0:
        return mp.beta(a, b) - lower_beta(b, a, rest, y) if rest * a < 100 else mp.betainc(a, b, 0, y)
    if y > 0.9:
        return mp.gamma(a) * mp.gamma(b) / mp.gamma(a + b) - rest**b / b * mp.hyp2f1(b, 1 - a, b + 1, rest)
    return y**a * rest**b / a * mp.hyp2f1(a + b, 1, a + 1, y, maxterms=10**6)


def burr(x, c, k, scale):
    t = (x / scale) ** c
    y, rest, log_sf = t / (1 + t), 1 / (1 + t), -k * mp.log1p(t)
    later = scale * k * lower_beta(k - 1 / c, 1 + 1 / c, rest, y) if c * k > 1 else mp.inf
    earlier = scale * k * lower_beta(1 + 1 / c, k - 1 / c, y, rest)
    return c * k * y / x * mp.exp(log_sf), -mp.expm1(log_sf), mp.exp(log_sf), earlier, later


def log_cauchy(x, mu, sigma):
    def cdf(log_x):
        return mp.atan2(sigma, mu - log_x) / mp.pi

    log_x, peak = mp.log(x), mp.log(x) - mu
    with mp.workdps(20):
        area = mp.quad(
            lambda s: cdf(log_x - s) * mp.exp(-s),
            sorted({0, 5, 60, *(min(60, max(0, peak + step * sigma)) for step in (-9, -1, 0, 1, 9))}),
        )
    return sigma / (mp.pi * x * (sigma**2 + peak**2)), cdf(log_x), 1 - cdf(log_x), x * (cdf(log_x) - area), mp.inf


def gumbel_min(x, loc, scale):
    h = mp.exp((x - loc) / scale)
    below, above = -mp.expm1(-h), mp.exp(-h)
    entire = h * mp.hyp2f2(1, 1, 2, 2, -h) if h < 1 else mp.euler + mp.log(h) + mp.e1(h)
    return h * above / scale, below, above, x * below - scale * entire, x * above + scale * mp.e1(h)


def gumbel(x, loc, scale):
    density, above, below, later, earlier = gumbel_min(-x, -loc, scale)
    return density, below, above, -earlier, -later


def laplace(x, loc, scale):
    small = mp.exp(-abs(x - loc) / scale) / 2
    if x < loc:
        return small / scale, small, 1 - small, small * (x - scale), loc - small * (x - scale)
    return small / scale, 1 - small, small, loc - small * (x + scale), small * (x + scale)


def pareto(x, shape, scale):
    above = (scale / x) ** shape
    later = shape * x * above / (shape - 1) if shape > 1 else mp.inf
    return shape * above / x, 1 - above, above, shape * (scale - x * above) / (shape - 1), later


def gompertz(x, shape, scale):
    with mp.extradps(int(max(0, -2 * mp.log10(x / scale)))):
        h = shape * mp.expm1(x / scale)
        later = x * mp.exp(-h) + scale * mp.exp(shape) * mp.e1(shape + h)
        mean = scale * mp.exp(shape) * mp.e1(shape)
        return (h + shape) / scale * mp.exp(-h), -mp.expm1(-h), mp.exp(-h), mean - later, later


def birnbaum_saunders(x, shape, scale):
    z, w = ((mp.sqrt(x / scale) + sign * mp.sqrt(scale / x)) / shape for sign in (-1, 1))
    half, density = shape**2 / 2, mp.npdf(z) * w / (2 * x)
    turn = scale * (half * mp.exp(2 / shape**2) * mp.ncdf(-w) + shape * mp.sqrt(x / scale) * mp.npdf(z))
    return (
        density,
        mp.ncdf(z),
        mp.ncdf(-z),
        scale * (1 + half) * mp.ncdf(z) - turn,
        scale * (1 + half) * mp.ncdf(-z) + turn,
    )


def inverse_gaussian(x, mu, shape):
    z = mp.sqrt(shape / x) * (x / mu - 1)
    back = mp.exp(2 * shape / mu) * mp.ncdf(-mp.sqrt(shape / x) * (x / mu + 1))
    below, above = mp.ncdf(z), mp.ncdf(-z)
    return mp.sqrt(shape / x**3) * mp.npdf(z), below + back, above - back, mu * (below - back), mu * (above + back)


def beta(x, a, b, low, high):
    width, whole = high - low, mp.beta(a, b)
    y, rest = (x - low) / width, (high - x) / width
    below, above = lower_beta(a, b, y, rest) / whole, lower_beta(b, a, rest, y) / whole
    earlier = low * below + width * lower_beta(a + 1, b, y, rest) / whole
    later = high * above - width * lower_beta(b + 1, a, rest, y) / whole
    return y ** (a - 1) * rest ** (b - 1) / whole / width, below, above, earlier, later


def triangular(x, low, mode, high):
    share, one = (mode - low) / (high - low), mp.mpf(1)
    rising, falling = (share, 2 * one, one, low, mode), (1 - share, one, 2 * one, mode, high)
    parts = [(weight, _within(beta, x, *rest[2:], *rest)) for weight, *rest in (rising, falling) if weight]
    return [sum(weight * values[place] for weight, values in parts) for place in range(5)]


def compound_rayleigh(x, c, m, delta):
    with mp.extradps(int(max(0, -3 * mp.log10(x * c)))):
        w = m * delta
        a, b = mp.sqrt(mp.pi) * x * c / 2, mp.sqrt(mp.pi) * x * (c + w) / 2
        above = (mp.erfc(a) - mp.erfc(b)) / (w * x)
        density = above / x + (c * mp.exp(-(a**2)) - (c + w) * mp.exp(-(b**2))) / (w * x)

        def area(z):
            """∫erfc(u)/u du from z on."""
            if z < 12:
                return 2 * z / mp.sqrt(mp.pi) * mp.hyp2f2(0.5, 0.5, 1.5, 1.5, -(z**2)) - mp.log(2 * z) - mp.euler / 2
            terms = (mp.rf(0.5, n) * (-1) ** n * mp.gammainc(-n - 0.5, z**2) for n in range(40))
            return mp.fsum(terms) / (2 * mp.sqrt(mp.pi))

        later = x * above + (area(a) - area(b)) / w
        return density, 1 - above, above, mp.log1p(w / c) / w - later, later


def moved(five, shift, sign=1):
    """The five numbers of shift + sign·X, from those of X."""
    density, below, above, earlier, later = five
    if sign < 0:
        below, above, earlier, later = above, below, -later, -earlier
    return density, below, above, earlier + shift * below, later + shift * above


def frechet(x, shape, scale):
    h, a = (scale / x) ** shape, 1 - 1 / shape
    later = scale * lower_gamma(a, h) if a > 0 else mp.inf
    return shape * h / x * mp.exp(-h), mp.exp(-h), -mp.expm1(-h), scale * upper_gamma(a, h), later


def extreme_value(x, loc, scale, shape):
    end, sign = loc - scale / shape, mp.sign(shape)
    return moved((frechet if shape > 0 else weibull)(sign * (x - end), 1 / abs(shape), scale / abs(shape)), end, sign)


def weibull_mixture(x, weight, *rest):
    return [weight * a + (1 - weight) * b for a, b in zip(weibull(x, *rest[:2]), weibull(x, *rest[2:]), strict=True)]


LAWS = {
    "Weibull3": lambda x, shape, scale, threshold: moved(weibull(x - threshold, shape, scale), threshold),
    "WeibullMixture": weibull_mixture,
    "Frechet": frechet,
    "GeneralizedExtremeValue": extreme_value,
    "Exponential": lambda x, rate: weibull(x, mp.mpf(1), 1 / rate),
    "Weibull": weibull,
    "Rayleigh": lambda x, scale: weibull(x, mp.mpf(2), scale * mp.sqrt(2)),
    "Gamma": gamma,
    "Normal": normal,
    "Lognormal": lognormal,
    "Loglogistic": lambda x, shape, scale: burr(x, shape, mp.mpf(1), scale),
    "BurrXII": burr,
    "LogCauchy": log_cauchy,
    "Uniform": lambda x, low, high: beta(x, mp.mpf(1), mp.mpf(1), low, high),
    "Gumbel": gumbel,
    "GumbelMin": gumbel_min,
    "Laplace": laplace,
    "Pareto": pareto,
    "Gompertz": gompertz,
    "BirnbaumSaunders": birnbaum_saunders,
    "InverseGaussian": inverse_gaussian,
    "Beta": beta,
    "Triangular": triangular,
    "CompoundRayleigh": compound_rayleigh,
}


def _within(law, x, low, high, *parameters, inside=None):
    """A law's five numbers at any x. If the support has no end, `inside` is a point of it."""
    if low < x < high:
        return law(x, *parameters)
    mean = sum(law((low + high) / 2 if high < mp.inf else inside, *parameters)[3:])
    return (0, 0, 1, 0, mean) if x <= low else (0, 1, 0, mean, 0)


def _five(life, x):
    name = type(life).__name__
    if name == "Shifted":
        return moved(_five(life.distribution, x - life.shift), life.shift)
    if name == "Mixture":
        total, parts = mp.fsum(life.weights), [_five(part, x) for part in life.components]
        return [mp.fdot(life.weights, column) / total for column in zip(*parts, strict=True)]
    if name == "Truncated":
        return _truncated(life, x)
    parameters = [mp.mpf(getattr(life, field.name)) for field in life.__attrs_attrs__]
    return _within(LAWS[name], x, *map(mp.mpf, life.support()), *parameters, inside=mp.mpf(life.isf(0.3)))


def _truncated(life, x):
    def between(a, b):
        """The probability and the partial mean, from whichever tail is the smaller."""
        first = _five(life.distribution, a) if a > -mp.inf else None
        last = _five(life.distribution, b) if b < mp.inf else None
        if first is None or last is None:
            return (last[1], last[3]) if last else (first[2], first[4])
        if last[1] < first[2] or first[4] == mp.inf:
            return last[1] - first[1], last[3] - first[3]
        return first[2] - last[2], first[4] - last[4]

    low, high = mp.mpf(life.low), mp.mpf(life.high)
    inside = min(max(x, low), high)
    (below, earlier), (above, later) = between(low, inside), between(inside, high)
    density = _five(life.distribution, x)[0] if x == inside else 0
    return [each / (below + above) for each in (density, below, above, earlier, later)]


def exact(life, x):
    """Each function of a built-in distribution at a point inside its support, rounded to a float."""
    # A truncated law subtracts two tails, however near to a cut at 0 the point is.
    with mp.workdps(DIGITS + (650 if "Truncated" in repr(life) and abs(x) < 1e-30 else 0)):
        x = mp.mpf(float(x))
        density, below, above, earlier, later = map(mp.mpf, _five(life, x))
        values = {
            "logpdf": mp.log(density),
            "logcdf": mp.log(below) if below < above else mp.log1p(-above),
            "logsf": mp.log(above) if above < below else mp.log1p(-below),
            "pdf": density,
            "cdf": below,
            "sf": above,
            "hazard": density / above,
            "reversed_hazard": density / below,
            "mean_residual_life": later / above - x,
            "mean_inactivity_time": x - earlier / below,
        }
        return {name: float(value) for name, value in values.items()}


def errors(life, x, like=None):
    """The functions of `life` that miss their tolerance at the points x. `like` is its built-in twin, if it is none."""
    truths = [exact(like or life, point) for point in x]
    for name, tolerance in TOLERANCES.items():
        for point, got, truth in zip(x, getattr(life, name)(x), (each[name] for each in truths), strict=True):
            # The logarithm of a density passes through 0, and a subnormal number has few digits.
            if not (
                got == truth or abs(got - truth) <= tolerance * abs(truth) + (1e-11 if name == "logpdf" else 1e-305)
            ):
                yield f"{life!r}.{name}({float(point)!r}) is {got!r}, not {truth!r}"


def points(life, rng, count):
    """Points from the bulk, from both tails out to a logarithm of −1e12, and from all but on the ends."""
    low, high = life.support()
    scores = np.concatenate(
        [rng.normal(0, 2, count), rng.choice([-1, 1], 2 * count) * 10 ** rng.uniform(0.5, 2, 2 * count)]
    )
    offsets = 10 ** np.concatenate([rng.uniform(-300, 300, count), rng.uniform(-12, 12, count)])
    x = np.concatenate([life.from_standard_normal(scores), low + offsets, high - offsets, offsets, -offsets])
    x = x[(low < x) & (x < high) & (np.abs(x) > 1e-300) & (np.abs(x) < 1e300)]
    return np.unique(x[np.minimum(life.logcdf(x), life.logsf(x)) > -1e12])


def random_member(family, rng):
    """A member with a scale from 1e-6 to 1e9, and shapes from very wide to very narrow."""

    def spread(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    scale = spread(1e-6, 1e9)
    place = scale * rng.choice([0, -1, 1]) * spread(0.1, 1e3)
    arguments = {
        "Exponential": [scale],
        "Rayleigh": [scale],
        "Gamma": [spread(0.01, 3e3), scale],
        "Lognormal": [np.log(scale), spread(0.01, 10)],
        "LogCauchy": [np.log(scale), spread(0.01, 10)],
        "BurrXII": [spread(0.1, 100), spread(0.03, 100), scale],
        "Uniform": [place, place + scale],
        "Gompertz": [spread(1e-6, 100), scale],
        "BirnbaumSaunders": [spread(0.01, 30), scale],
        "InverseGaussian": [scale, scale * spread(1e-3, 1e4)],
        "Beta": [spread(0.05, 300), spread(0.05, 300), place, place + scale],
        "Triangular": [place, place + scale * rng.choice([0, 1, rng.random(), rng.random()]), place + scale],
        "CompoundRayleigh": [scale, spread(1e-10, 1e4), scale],
    }
    if family.__name__ == "Weibull3":
        return family(spread(0.05, 300), scale, place)
    if family.__name__ == "WeibullMixture":
        return family(spread(1e-6, 1), spread(0.05, 300), scale, spread(0.05, 300), scale * spread(1e-3, 1e3))
    if family.__name__ == "GeneralizedExtremeValue":
        # Powers of two put the end of the support on a float, so that the points beside it can be compared.
        scale = 2.0 ** round(np.log2(scale))
        return family(scale * rng.integers(-9, 9), scale, rng.choice([-2, -1, -1 / 4, -1 / 128, 1 / 128, 1 / 4, 1 / 2]))
    arguments |= dict.fromkeys(["Normal", "Gumbel", "GumbelMin", "Laplace"], (place, scale))
    return family(*arguments.get(family.__name__, [spread(0.05, 300), scale]))
