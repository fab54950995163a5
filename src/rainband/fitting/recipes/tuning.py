"""The tuned numbers that all the recipes share, by the part of the fit that uses them."""

from typing import ClassVar

from rainband.core.durations import DAY, HOUR


class Errors:
    """The standard errors that weigh the targets.

    Those of positive statistics are shares of their values. Those of the others are absolute.
    """

    # No model is right to better than this, however long the record.
    least_relative, least_absolute = 0.01, 0.002
    # For published tables, which give none.
    usual_relative, usual_absolute = 0.1, 0.02
    # With few storms, all the statistics are uncertain together, but their ratios much less so.
    # Their own errors would then let typical values outweigh them.
    largest_relative, largest_absolute = 0.2, 0.08
    largest_of_mean, largest_of_wet_spell = 0.12, 0.08
    # This is a share of the chance of rain.
    largest_of_dryness = 0.06
    # Gauges' adjustments make the mean exact, so the last descent holds it this much harder.
    # That would stall a search from afar.
    factor_on_exact_mean = 5.0


class Pooling:
    """How gauges and pairs become typical ones, so that cost does not grow with the network."""

    # More pairs than this are put in classes by distance and bearing.
    most_pairs, distance_classes, bearing_classes = 120, 12, 6
    # A power on the classes' quantiles. They are narrowest where correlation falls fastest.
    crowding_at_short_range = 1.7
    # So many gauges can outvote one that is this many standard deviations from their median.
    gauges_to_outvote_one, outlier_deviations = 5, 2.0
    # With fewer totals, neither a statistic nor its standard error means much.
    fewest_totals = 12
    # In synthetic records, skewness falls short by this times the square of its relative error.
    skewness_shortfall = 1.5
    # A larger error also means that the record held a rare storm, so the correction stops at 3%.
    largest_error_of_skewness = 0.14


class RadarPairs:
    """How pairs of a grid's cells are put in classes."""

    # Each ring is this much wider than the last, and has sectors on the rows and diagonals.
    ring_ratio, sectors = 2.0, 4
    farthest_km = 200.0
    # Beyond this many, the pairs of a class see the same storms again.
    most_independent_pairs = 30
    # Noise in the radar, which no model has, keeps the closest pairs from counting for more.
    highest_correlation = 0.9
    # Even over days, a grid sees as many storms as this many separate gauges.
    equivalent_gauges = 3


class Typical:
    """The pull towards typical values. Each part of a model declares its own typical ranges."""

    # The s.d. of the logs of the storm types' shares of the rain.
    spread_of_shares = 0.5
    # The typical storm rates suit climates with at least so many spells of rain a day.
    storms_a_day = 0.4
    # With a slower recovery, the variance of months alone can make years vary more than a record's.
    recovery_days = 45.0


class Searching:
    """How hard the search looks."""

    candidates_per_start = 8
    # With so few, twice as many candidates cover the space well enough to find the deepest basin.
    few_parameters = 12
    # Far from typical in every parameter at once is an unlikely place for the best.
    likely_part_of_ranges = 0.6
    # Every start gets a brief trial, and the best are pursued.
    trial_rounds, finalists, most_rounds = 4, 2, 40
    # A search has converged when a round gains less, in squared standard errors. Its parameters
    # are then within about a third of their own errors of the minimum.
    least_gain = 0.1
    # If the gauges' adjustments will move the minimum, a round must first gain this share. The
    # place that it then reached is rounded to this, on the scale of the search.
    rough_gain, rough_grain = 0.04, 0.02
    # A bootstrap's fits differ by far more than a last small gain would move them.
    gain_of_a_bootstrap = 0.005
    # What a rough refit leaves undone, the last must do with no simulation to check it.
    gain_of_a_rough_refit = 0.005


class Stepping:
    """The steps of a descent, whose lengths are in proportion to the typical ranges."""

    # A range of headings is no guide to a step.
    longest_scale = 2.0
    first_radius = 1.0
    # Old derivatives serve for a few long steps. Short ones are near a minimum, and need new ones.
    steps_a_round, tries_a_round, short_step, shortest_step = 5, 8, 0.1, 1e-3
    # A step is good or poor by its share of the expected gain, and is corrected unless it is good.
    good_share, poor_share = 0.7, 0.2
    # A secant says nothing of the curvature if it is longer, or nearly at right angles to the step.
    longest_secant, least_cosine = 0.35, 0.05


class Replicates:
    """The other models that every fit draws, to stand for its uncertainty."""

    # It must pass the parts of the jackknife. Each adds to the time of a design.
    count = 20
    # A refit is corrected until it misses by less than this, in weighted standard errors, and then
    # once more. The replicates of synthetic records then scatter as a bootstrap's fits do.
    largest_miss, most_corrections = 10.0, 4
    # A record that missed the rare storms also understates its own errors, and a refit cannot
    # follow a sharp bend. Fits to synthetic records erred by about this multiple of their
    # replicates' spread, in daily depths and in parameters, so bounds and intervals allow for it.
    widening = 1.8
    # For a table with no jackknife, how each statistic's error follows two causes: a wet period,
    # and a rare storm. They are rounded from the jackknives of three networks.
    loadings: ClassVar = {
        "mean": (0.98, 0.0),
        "variance": (0.8, 0.35),
        "skewness": (-0.3, 0.8),
        "dry_probability": (-0.8, 0.2),
        "wet_spell": (0.55, -0.1),
    }
    # The share of the variance of a pair's error that all pairs have in common.
    shared_by_pairs = 0.3


class GaugeTraits:
    """How far each gauge may differ from the typical one. Traits are logs of factors."""

    # What is likely before a network is seen. The slope is that of a trait against wetness.
    usual_spread_of_wetness, usual_spread, usual_slope = 0.1, 0.25, 0.3
    # Cells that end at very different times would weaken the correlation between gauges.
    widest_spread_of_duration = 0.12
    # Hourly networks in steep tropical hills reach 3.2.
    largest_factor = 3.5
    # The traits' effects are measured over this change, and solved for in so many rounds.
    nudge, rounds = 0.1, 4
    # The sampling error of a gauge's anomaly: the least that is believed, and that of a bare table.
    least_error, usual_error = 0.01, 0.05
    # A gauge that missed the rare storms has small errors too, so its own count for this share.
    share_of_own_error = 0.3
    # The correlations between a gauge's errors, at the finer (0) and the coarser (1) duration. They
    # are the mean of four networks' jackknives, from which each strays by about 0.1, so they are
    # cut to a share. The chance of rain stands for the dry probability.
    links: ClassVar = {
        ("mean", 0): (1, 0.57, 0.24, 0.13, 0.77, 0.77, -0.03, -0.05, 0.41),
        ("dry_probability", 0): (0.57, 1, 0.53, 0.05, 0.21, 0.25, 0.05, 0.06, 0.64),
        ("dry_probability", 1): (0.24, 0.53, 1, -0.03, 0.09, 0.08, 0.01, 0.01, 0.63),
        ("autocorrelation", 0): (0.13, 0.05, -0.03, 1, -0.07, 0.23, 0.33, 0.01, -0.02),
        ("variance", 0): (0.77, 0.21, 0.09, -0.07, 1, 0.79, -0.24, -0.22, 0.15),
        ("variance", 1): (0.77, 0.25, 0.08, 0.23, 0.79, 1, -0.06, -0.15, 0.12),
        ("cross_correlation", 0): (-0.03, 0.05, 0.01, 0.33, -0.24, -0.06, 1, 0.6, 0),
        ("cross_correlation", 1): (-0.05, 0.06, 0.01, 0.01, -0.22, -0.15, 0.6, 1, 0.01),
        ("nearly_dry_probability", 0): (0.41, 0.64, 0.63, -0.02, 0.15, 0.12, 0, 0.01, 1),
    }
    share_of_links = 0.9
    # A larger anomaly is a fault, or a gauge that saw no rain.
    largest_anomaly = 3.0
    # The part of a correlation's sampling error that all of one gauge's pairs share.
    shared_error_of_pairs = 0.4
    # Fewer gauges cannot say which end of a pair is odd, and more pairs add only time.
    fewest_gauges_for_pairs, most_pairs = 5, 700


class ShortRecords:
    """How a gauge's statistics are corrected by its neighbours' rain at the same times."""

    # How they follow the wetness of a period, which is mostly a matter of more storms. For a
    # chance of dryness, it is the power that its log follows.
    powers: ClassVar = {
        "mean": 1,
        "variance": 1.2,
        "third_moment": 1.8,
        "dry_probability": 0.6,
        "nearly_dry_probability": 0.6,
    }

    # Neighbours count by this power of their correlation with the gauge.
    power_of_correlation = 6
    largest_factor = 4.0
    # The s.d. of the difference between neighbours' daily totals, over their mean.
    daily_scatter = 1.2
    # A larger correction gets a warning.
    notable_change = 0.15


class Variograms:
    """The variograms that are tried for the gauges' adjustments."""

    ranges_km = (5, 10, 20, 40, 80, 160, 320)
    local_shares = (0.01, 0.025, 0.05, 0.1, 0.2, 0.4, 0.8)
    # Fewer cannot tell one from another.
    fewest_gauges = 6


class AnnualCycle:
    """The curve through the months' means, and the balance of storm types along it."""

    # Enough for the curve to stop changing.
    smoothings = 40
    # The log of how far the most intense storm type is favoured over the lightest.
    usual_tilt, greatest_tilt = 1.0, 2.5
    # How closely the frequency of rain is worth following, as a share.
    error_of_frequency = 0.04


class DailyCycle:
    """The log of the rate of births through the day, which is a sum of three harmonics."""

    usual_amplitudes = (1.0, 0.5, 0.3)
    # One month is too noisy, so it is averaged with its neighbours in these proportions.
    month_weights = (0.5, 1, 0.5)
    # Where both cannot be met, the amount of rain matters more than its frequency.
    weight_of_amount, weight_of_frequency = 2.0, 0.5
    least_error = 0.005


class WetYears:
    """The variation from year to year, and its memory in years."""

    # Runs of these lengths are compared. They overlap, so they count as this many samples.
    run_years, overlap = (1, 3, 10), 1.5
    # What is thought likely before any record is seen: a median, and the spread of its log.
    usual_variation, usual_memory = (0.025, 1.2), (1.0, 0.8)


class RainDays:
    """When the days of about 1 mm or more become targets."""

    # Most networks' are met within 5% unasked.
    largest_miss = 0.06


class Maxima:
    """How the rare depths are matched."""

    longest, longest_period = 5 * DAY, 1001
    # Each round's share of the simulated years, and the share of the misses that it tries to mend.
    # Mending less keeps the rounds from overshooting, and averages their sampling errors.
    rounds = (0.6, 0.9), (1, 0.6)
    rounds_for_a_table = (0.15, 0.8), (0.2, 0.6), (0.3, 0.5), (0.4, 0.4), (0.6, 0.35)
    # A miss by this share in the largest total of so many years counts as one standard error.
    errors: ClassVar = {1: 0.01, 6: 0.007, 60: 0.015, 300: 0.045}
    errors_over_groups: ClassVar = {1: 0.025, 6: 0.025}
    # They are for so many durations. With fewer, each counts for more.
    usual_durations, shortest_over_groups = 5, 3 * HOUR
    error_of_table, fewest_years_over_groups = 0.003, 8
    # How far the mean and spread of maxima may be from those of a model fitted without them.
    doubt_of_model = 0.15
    # The years to simulate at one gauge, and the most gauges. They share their storms, so more of
    # them save years only by a power of their number.
    run, run_for_a_table, power_of_gauges = (2000, 8), (6000, 16), 0.6
    # The hours of a table's durations that are held, or those nearest. The others follow.
    held_hours = (1 / 12, 1 / 4, 1 / 2, 1, 2, 6, 12, 24, 48, 72, 120)
    # With fewer of the records' steps in a table's shortest duration, finer ones are simulated.
    steps_a_duration = 6
    # A table that is so many times the records' depths, or so small a part, is in other units.
    widest_gap_to_a_table = 2.2


class Headings:
    """What records need to show which way storms move."""

    longest_step_hours = 3
    # Storms take a twentieth of a step to cross such a gap, which a gauge's clock can mimic.
    least_km_per_hour_of_step = 2.0
    least_correlation = 0.1
    # One delay cannot give both a heading and a speed.
    fewest_pairs = 2


class Mirrors:
    """When gauges lie too nearly on one line to tell a heading from its mirror image."""

    # In a rounder network, an uncertain heading is no more likely to be mirrored than turned.
    roundest_line = 0.5
    # Clocks and hills put a pair's lead out by about this share, however long the record.
    least_error = 0.05
    # With answers this many standard errors apart, the wrong one fits better one time in twenty.
    distinct_errors = 3.3
    # The two answers are tried at these degrees from the line, on a sample of the pairs.
    trial_angle, most_pairs = 45, 200


class Loans:
    """How the structure of finer rain is borrowed."""

    # A lending model is simulated at so many gauges, for about so many values and years.
    most_gauges, simulated_values, years = 15, 3e7, (30, 300)
    # A pair borrows from so many like pairs, up to this multiple of the lender's widest.
    nearest_pairs, farthest_reach = 4, 1.5
    # How far, in proportion, a borrowed statistic is doubted beyond the records' own error.
    doubt = 0.03


class Enough:
    """The least records for each purpose."""

    # A season with less has too few storms. A radar sees many more in a day.
    days_of_gauges, days_of_radar = 14, 2
    # With fewer, the model copies its years, and a warning says so.
    years_for_a_climate = 5
    # A bootstrap of fewer draws the same few samples again and again.
    years_for_a_bootstrap = 4


class Doubts:
    """When a fit gets a warning."""

    # A parameter is this near to a bound, on the scale of the search.
    distance_from_bound = 2e-3
    # The records should at least halve the range that a parameter might have had before them.
    share_of_typical_range, degrees_of_heading = 0.5, 30
    # A target is missed by so many standard errors, or by this share if it has none.
    standard_errors, share_without_errors = 3.0, 0.25
    # A miss by a smaller share matters to nobody.
    least_share = 0.01
    # The rain over a wider cell of a grid is plainly smoother than at a point.
    widest_cell_km = 2.5
