using Dvr.Packing;

namespace Dvr;

/// <summary>The figures of one variable, or of one of its levels, in one group. A suppressed figure is null.</summary>
public sealed record DescriptionCell : IPackable<DescriptionCell>
{
    /// <summary>The name of the group that has all rows.</summary>
    public const string AllRows = "(all)";

    internal DescriptionCell(string variable, string? level, string group) =>
        (Variable, Level, Group) = (variable, level, group);

    /// <summary>The variable's name.</summary>
    public string Variable { get; }

    /// <summary>The level, if the variable is a category.</summary>
    public string? Level { get; }

    /// <summary>The group.</summary>
    public string Group { get; }

    /// <summary>The rows that have this level, or that have a number.</summary>
    public long? N { get; internal init; }

    /// <summary>The group's rows that lack the variable.</summary>
    public long? Missing { get; internal init; }

    /// <summary>The level's share of the group's rows that have the variable, from 0 to 100.</summary>
    public double? Percent { get; internal init; }

    /// <summary>The mean. That of a date is in days since 1970, as are its quartiles.</summary>
    public double? Mean { get; internal init; }

    /// <summary>The standard deviation, with n − 1.</summary>
    public double? Sd { get; internal init; }

    /// <summary>The lower quartile.</summary>
    public Quantile? Q1 { get; internal init; }

    /// <summary>The median.</summary>
    public Quantile? Median { get; internal init; }

    /// <summary>The upper quartile.</summary>
    public Quantile? Q3 { get; internal init; }

    /// <summary>The mean or share less that of the first group, over the root of the mean of their variances.</summary>
    public double? Smd { get; internal init; }

    static DescriptionCell IPackable<DescriptionCell>.Unpack(Unpacker from)
    {
        return new(from.Text(), from.OptionalText(), from.Text())
        {
            N = (long?)from.OptionalNumber(),
            Missing = (long?)from.OptionalNumber(),
            Percent = from.OptionalNumber(),
            Mean = from.OptionalNumber(),
            Sd = from.OptionalNumber(),
            Smd = from.OptionalNumber(),
            Q1 = ReadQuantile(),
            Median = ReadQuantile(),
            Q3 = ReadQuantile(),
        };

        Quantile? ReadQuantile() =>
            from.Array<double>() is [var value, var low, var high] ? new(value, low, high) : null;
    }

    void IPackable.Pack(Packer to)
    {
        to.Text(Variable).OptionalText(Level).Text(Group).OptionalNumber(N).OptionalNumber(Missing);
        to.OptionalNumber(Percent).OptionalNumber(Mean).OptionalNumber(Sd).OptionalNumber(Smd);
        foreach (var quantile in (Quantile?[])[Q1, Median, Q3])
        {
            to.Array<double>(quantile is null ? [] : [quantile.Value, quantile.Low, quantile.High]);
        }
    }
}

/// <summary>A quantile of the rows of all sites, which is known only from histograms.</summary>
public sealed record Quantile
{
    internal Quantile(double value, double low, double high) => (Value, Low, High) = (value, low, high);

    /// <summary>The estimate. It has three digits or more, unless too few rows lie near it.</summary>
    public double Value { get; }

    /// <summary>The exact quantile, as R defines it by default, is at least this.</summary>
    public double Low { get; }

    /// <summary>And it is at most this.</summary>
    public double High { get; }
}

/// <summary>One column of a description.</summary>
public sealed record DescribedGroup
{
    internal DescribedGroup(string name, long? rows) => (Name, Rows) = (name, rows);

    /// <summary>A level, a site, or <see cref="DescriptionCell.AllRows"/>.</summary>
    public string Name { get; }

    /// <summary>Its rows, or null if that count is suppressed.</summary>
    public long? Rows { get; }
}
