using Dvr.Common;
using Dvr.Packing;
using Dvr.Schemas;

namespace Dvr.Profiles;

/// <summary>Counts and moments of one column, over one or more files. It holds none of the cells.</summary>
/// <param name="Name">The column's name.</param>
/// <param name="DeclaredRole">The role that the user gave it. It is Number if the content is to decide.</param>
internal sealed record ColumnProfile(string Name, ColumnRole DeclaredRole) : IPackable<ColumnProfile>
{
    /// <summary>With fewer values than this, it says little that they all differ or count upwards.</summary>
    private const int MinValuesForId = 10;

    /// <summary>How many cells are numbers.</summary>
    public long Numbers { get; init; }

    /// <summary>How many cells are neither numbers nor missing.</summary>
    public long Words { get; init; }

    /// <summary>How many different values there are. They are counted in each file, and the counts are added.</summary>
    public long Distinct { get; init; }

    public double Mean { get; init; }

    /// <summary>The sum of the squared distances of the numbers from their mean.</summary>
    public double SquaredDeviations { get; init; }

    /// <summary>Whether in every file the column only numbers the rows.</summary>
    public bool NumbersRows { get; init; }

    /// <summary>The number of the first data set that has a word in this column.</summary>
    public int FirstSourceWithWord { get; init; } = int.MaxValue;

    /// <summary>
    /// Whether the column is numeric apart from some words that look like mistakes. A short list of codes, such as 2,
    /// 3, 4 and "5 or more", does not count.
    /// </summary>
    public bool HasStrayWords
    {
        get
        {
            var isMostlyNumbers = DeclaredRole == ColumnRole.Number && Words > 0 && Numbers > Words;
            var wordsAreRare = Words <= 2 || 10 * Words <= Numbers;
            return isMostlyNumbers && (wordsAreRare || Distinct > 50);
        }
    }

    public ColumnProfile Merge(ColumnProfile other)
    {
        if (DeclaredRole != other.DeclaredRole)
        {
            var options =
                $"{OptionNames.Label}, {OptionNames.Weight}, {OptionNames.Ignore} and {OptionNames.Categorical}";
            throw new InputException(
                $"the column '{Name}' has different roles in different files; give {options} by name."
            );
        }

        var numbers = Numbers + other.Numbers;
        var meanShift = other.Mean - Mean;
        var otherFraction = numbers == 0 ? 0 : (double)other.Numbers / numbers;
        var deviationsBetween = otherFraction * Numbers * meanShift * meanShift;
        return this with
        {
            Numbers = numbers,
            Words = Words + other.Words,
            Distinct = Distinct + other.Distinct,
            Mean = Mean + (otherFraction * meanShift),
            SquaredDeviations = SquaredDeviations + other.SquaredDeviations + deviationsBetween,
            NumbersRows = NumbersRows && other.NumbersRows,
            FirstSourceWithWord = Math.Min(FirstSourceWithWord, other.FirstSourceWithWord),
        };
    }

    /// <summary>
    /// Decides what the column is. A text column gets its categories later, once it is known not to be an id.
    /// </summary>
    public Column Decide(bool standardize)
    {
        var role = DecideRole();
        if (role != ColumnRole.Number)
        {
            return new(Name, role);
        }

        var deviation = Math.Sqrt(SquaredDeviations / Numbers);
        var varies = deviation > 1e-12 * Math.Abs(Mean);
        return new(Name, role)
        {
            Mean = Mean,
            Shift = standardize ? Mean : 0,
            Scale = standardize && varies ? deviation : 1,
        };
    }

    public static ColumnProfile Unpack(Unpacker from) =>
        new(from.Text(), from.EnumValue<ColumnRole>())
        {
            Numbers = from.Long(),
            Words = from.Long(),
            Distinct = from.Long(),
            Mean = from.Number(),
            SquaredDeviations = from.Number(),
            NumbersRows = from.Flag(),
            FirstSourceWithWord = from.Int(),
        };

    public void Pack(Packer to)
    {
        to.Text(Name).Int((int)DeclaredRole);
        to.Long(Numbers).Long(Words).Long(Distinct);
        to.Number(Mean).Number(SquaredDeviations);
        to.Flag(NumbersRows).Int(FirstSourceWithWord);
    }

    private ColumnRole DecideRole()
    {
        if (DeclaredRole != ColumnRole.Number)
        {
            return DeclaredRole;
        }

        var values = Numbers + Words;
        if (values == 0)
        {
            return ColumnRole.Empty;
        }

        var identifiesRows = Words > 0 ? Distinct >= 0.9 * values : NumbersRows;
        if (values >= MinValuesForId && identifiesRows)
        {
            return ColumnRole.Id;
        }

        return Words > 0 ? ColumnRole.Text : ColumnRole.Number;
    }
}
