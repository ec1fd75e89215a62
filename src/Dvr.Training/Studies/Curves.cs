using System.Globalization;
using Dvr.Formulas;
using Dvr.Packing;
using Dvr.Results;
using MathNet.Numerics.Distributions;

namespace Dvr
{
    /// <summary>A Kaplan–Meier curve at the end of one interval of its grid.</summary>
    public sealed record SurvivalPoint
    {
        internal SurvivalPoint(string group, double time) => (Group, Time) = (group, time);

        /// <summary>The group, or <c>(all)</c> if there are none.</summary>
        public string Group { get; }

        /// <summary>The end of the interval.</summary>
        public double Time { get; }

        /// <summary>The rows that were followed into the interval.</summary>
        public long AtRisk { get; internal init; }

        /// <summary>The events in it.</summary>
        public long Events { get; internal init; }

        /// <summary>The share that is still without the event.</summary>
        public double Survival { get; internal init; }

        /// <summary>Its standard error, by Greenwood's formula. It is null once the curve has reached 0.</summary>
        public double? StdError { get; internal init; }

        /// <summary>The lower end of the 95% interval, which is taken on the logarithmic scale.</summary>
        public double? ConfLow { get; internal init; }

        /// <summary>Its upper end.</summary>
        public double? ConfHigh { get; internal init; }
    }

    /// <summary>When a curve reaches one half. A time is null if that happens after the curve has ended.</summary>
    public sealed record SurvivalMedian
    {
        internal SurvivalMedian(string group, List<SurvivalPoint> points)
        {
            Group = group;
            Median = FirstAtHalf(points, point => point.Survival);
            ConfLow = FirstAtHalf(points, point => point.ConfLow);
            ConfHigh = FirstAtHalf(points, point => point.ConfHigh);
        }

        /// <summary>The group.</summary>
        public string Group { get; }

        /// <summary>The median time to the event.</summary>
        public double? Median { get; }

        /// <summary>The lower end of its 95% interval.</summary>
        public double? ConfLow { get; }

        /// <summary>Its upper end.</summary>
        public double? ConfHigh { get; }

        /// <summary>
        /// As in R, a curve that stays at exactly one half for a while has the middle of that stretch.
        /// </summary>
        private static double? FirstAtHalf(List<SurvivalPoint> points, Func<SurvivalPoint, double?> height)
        {
            const double Rounding = 1.5e-8;
            var first = points.Find(point => height(point) < 0.5 + Rounding);
            var next =
                first is not null && height(first) > 0.5 - Rounding
                    ? points.Find(point => height(point) < height(first))
                    : null;
            return (first?.Time + (next ?? first)?.Time) / 2;
        }
    }
}

namespace Dvr.Studies
{
    /// <summary>The counts from which some Kaplan–Meier curves follow, and the log-rank test if there is one.</summary>
    internal sealed record Curves(double Step, List<GroupCurve> Groups, TermTest? LogRank) : IPackable<Curves>
    {
        public IEnumerable<string> Warnings(int minCount)
        {
            foreach (var group in Groups.Where(group => group.Table is null))
            {
                yield return $"the curve of '{group.Name}' is suppressed, "
                    + "since it would give away fewer rows than min-count.";
            }

            if (Groups.TrueForAll(group => group.Table?.TrueForAll(interval => interval.Events == 0) == true))
            {
                yield return "the curves have no events; check how the event is coded.";
            }
            else if (minCount > 1)
            {
                yield return $"steps with fewer than {minCount} events or censored rows are merged into later ones, "
                    + "so where rows are few a curve lies too high, its median comes late, "
                    + "and its last events are not counted.";
            }
        }

        public static Curves Unpack(Unpacker from) =>
            new(
                from.Number(),
                from.List(() => new GroupCurve(from.Text(), GridInterval.UnpackTable(from))),
                TermTestList.Unpack(from).Tests.FirstOrDefault()
            );

        public void Pack(Packer to) =>
            to.Number(Step)
                .List(Groups, group => GridInterval.PackTable(to.Text(group.Name), group.Table))
                .Item(new TermTestList(LogRank is null ? [] : [LogRank]));
    }

    /// <summary>
    /// The intervals in which a group has any events or censored rows. They are null if it is suppressed.
    /// </summary>
    internal sealed record GroupCurve(string Name, List<GridInterval>? Table)
    {
        public List<SurvivalPoint> Points(double step)
        {
            var quantile = Normal.InvCDF(0, 1, 0.975);
            var points = new List<SurvivalPoint>();
            var atRisk = Table?.Sum(interval => interval.Rows) ?? 0;
            var (survival, varianceOfLog) = (1.0, 0.0);
            foreach (var interval in Table ?? [])
            {
                survival *= (double)(atRisk - interval.Events) / atRisk;
                varianceOfLog += (double)interval.Events / atRisk / (atRisk - interval.Events);
                var reach = Math.Exp(quantile * Math.Sqrt(varianceOfLog));
                var time = double.Parse(Expression.Spell(interval.End * step), CultureInfo.InvariantCulture);
                var point = new SurvivalPoint(Name, time)
                {
                    AtRisk = atRisk,
                    Events = interval.Events,
                    Survival = survival,
                };
                points.Add(
                    survival == 0
                        ? point
                        : point with
                        {
                            StdError = survival * Math.Sqrt(varianceOfLog),
                            ConfLow = survival / reach,
                            ConfHigh = Math.Min(1, survival * reach),
                        }
                );
                atRisk -= interval.Rows;
            }

            return points;
        }
    }

    /// <summary>The rows whose time lies in one interval. Its end is counted in steps.</summary>
    internal sealed record GridInterval(int End, long Events, long Censored)
    {
        public long Rows => Events + Censored;

        /// <summary>
        /// Merges neighbours until none has few events or few censored rows. The rows that are left over count as
        /// censored in the last interval, where the curve ends. It is null if they are all.
        /// </summary>
        public static List<GridInterval>? Merge(List<GridInterval> table, Suppression rule)
        {
            var merged = new List<GridInterval>();
            var (events, censored) = (0L, 0L);
            foreach (var interval in table)
            {
                (events, censored) = (events + interval.Events, censored + interval.Censored);
                if (!rule.IsFew(events) && !rule.IsFew(censored))
                {
                    merged.Add(new(interval.End, events, censored));
                    (events, censored) = (0, 0);
                }
            }

            var leftOver = events + censored;
            while (merged is [.., var last] && rule.IsFew(last.Censored + leftOver))
            {
                leftOver += last.Rows;
                merged.RemoveAt(merged.Count - 1);
            }

            return merged is [.. var earlier, var end] ? [.. earlier, end with { Censored = end.Censored + leftOver }]
                : leftOver > 0 ? null
                : [];
        }

        public static List<GridInterval>? UnpackTable(Unpacker from) =>
            from.Flag() ? from.List(() => new GridInterval(from.Int(), from.Long(), from.Long())) : null;

        public static Packer PackTable(Packer to, List<GridInterval>? table) =>
            table is null
                ? to.Flag(false)
                : to.Flag(true)
                    .List(table, interval => to.Int(interval.End).Long(interval.Events).Long(interval.Censored));
    }
}
