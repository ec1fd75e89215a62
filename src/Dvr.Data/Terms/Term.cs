using System.Runtime.CompilerServices;
using Dvr.Cells;
using Dvr.Columns;
using Dvr.Formats;
using Dvr.Numerics;

namespace Dvr.Terms;

/// <summary>
/// One part of a model's design: the columns that it reads, what it needs to know about them from all sites, how it
/// encodes a row, and the names of its features.
/// </summary>
/// <remarks>
/// A term is chosen without parameters. Each site surveys its rows for it, and <see cref="Complete"/> gives it its
/// parameters from what the sites' guards have let through.
/// </remarks>
internal abstract record Term(Column[] Columns) : ModelTerm
{
    public abstract TermKind Kind { get; }

    /// <summary>
    /// Numbers that are chosen with the term and not from the data, such as a threshold. Other properties of a subclass
    /// are not stored or sent.
    /// </summary>
    public double[] Constants { get; init; } = [];

    public override string Name => Columns[0].Name;

    /// <summary>How a message starts that is about its values.</summary>
    public string InMessages => Kind.IsPlain ? $"the column '{Name}'" : $"the term '{Name}'";

    /// <summary>How it is encoded, in words.</summary>
    public abstract string Description { get; }

    /// <summary>
    /// All that a model file or a checkpoint must keep of it, beside its kind, columns and constants.
    /// </summary>
    public abstract TermParameters Parameters { get; }

    public abstract Term With(TermParameters stored);

    /// <summary>Adds some of a site's rows to what it will tell the others for this term.</summary>
    public abstract void Survey(TermCells cells, ReadOnlySpan<TableRow> rows, StatisticsGatherer gatherer);

    /// <param name="parts">What each site has told.</param>
    /// <param name="options">The run's options.</param>
    public abstract Term Complete(List<ColumnStatistics> parts, TrainingOptions options);

    public abstract TermEncoder CreateEncoder(TermCells cells);
}

/// <summary>Some features of a model that belong together, as its coefficients and tests see them.</summary>
internal abstract record ModelTerm
{
    /// <summary>What messages and coefficients call it.</summary>
    public abstract string Name { get; }

    /// <summary>Its number of features.</summary>
    public abstract int Width { get; }

    /// <summary>The most features that are not zero in one row.</summary>
    public virtual int MaxEntries => Width;

    /// <summary>The level that has no feature, so that the others are measured against it, if there is one.</summary>
    public virtual FeatureName? Reference => null;

    /// <summary>
    /// Each feature is (the user's number − Shift)/Scale, and coefficients are given with that undone.
    /// </summary>
    public virtual (double Shift, double Scale) Scaling => (0, 1);

    public abstract FeatureName NameOf(int feature);
}

internal sealed record TermParameters(double[] Numbers, List<string> Texts);

/// <summary>A term with the slot of its first feature in the weight vector.</summary>
internal sealed record PlacedTerm(ModelTerm Term, int FirstSlot)
{
    public int[] Slots => [.. Enumerable.Range(FirstSlot, Term.Width)];
}

/// <summary>Reads a term's columns in the rows of one table. They are numbered as in the term.</summary>
internal sealed class TermCells(Column[] columns, int[] positions, ICellReader reader)
{
    private readonly ColumnFormat[] _formats = Array.ConvertAll(columns, column => column.Format);

    private readonly int _firstPosition = positions[0];
    private readonly ClearNumbers _clear = reader.ClearNumbersIn(positions[0], columns[0].Format);

    public ICellReader Reader => reader;

    /// <summary>The number in the first column if it needs no rule to be read, and otherwise NaN.</summary>
    [MethodImpl(Jit.Inline)]
    public double ClearNumber(TableRow row)
    {
        var number = row.ClearNumber(_firstPosition, out var hasPoint);
        return _clear == ClearNumbers.All || (_clear == ClearNumbers.Whole && !hasPoint) ? number : double.NaN;
    }

    /// <summary>The cell's number, or null if it is missing. A date is its days since 1970.</summary>
    public double? Number(TableRow row, int column) => reader.Number(row, positions[column], _formats[column]);

    /// <summary>The cell's value in its one spelling. The empty string stands for a missing cell.</summary>
    public ReadOnlySpan<char> Category(TableRow row, int column) =>
        reader.Category(row, positions[column], _formats[column]);

    /// <summary>The cell as it is written.</summary>
    public ReadOnlySpan<char> Text(TableRow row, int column) => row[positions[column]];
}

/// <summary>What a feature is called.</summary>
/// <param name="Column">Its column's name, or its index.</param>
/// <param name="Value">The value of a text column for which it is 1. The empty string is a missing cell.</param>
internal readonly record struct FeatureName(string Column, string? Value = null)
{
    public const string Intercept = "(intercept)";

    /// <summary>The name of its coefficient, such as <c>sex=M</c>.</summary>
    public string Term => Joined("=");

    public override string ToString() => Joined(" = ");

    private string Joined(string sign) =>
        Value switch
        {
            null => Column,
            "" => $"{Column}{sign}(missing)",
            _ => $"{Column}{sign}{Value}",
        };
}
