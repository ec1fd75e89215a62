using Dvr.Cells;
using Dvr.Common;

namespace Dvr.Columns;

/// <summary>Something that a data set keeps from the others, or that its owner should know. It is never sent.</summary>
/// <param name="Text">One sentence for the owner.</param>
/// <param name="Column">The text column whose values are withheld, if it is about those.</param>
/// <param name="Values">Those values. The empty string stands for a missing cell.</param>
internal sealed record OwnFinding(string Text, string? Column = null, List<string>? Values = null)
{
    /// <summary>The rows of each value that is withheld only for being rare.</summary>
    public Dictionary<string, long> RowsOfRareValues { get; init; } = [];

    /// <summary>The class whose name is withheld, if it is about one.</summary>
    public string? RareClass { get; init; }

    /// <summary>What is set apart, as a clause, if it is about a small cell that has been allowed.</summary>
    public string? SmallCell { get; init; }
}

/// <summary>
/// Takes what rests on too few rows out of all that one data set tells the others, and remembers what it has taken.
/// docs/privacy.md summarises the rules.
/// </summary>
/// <param name="name">What the owner's messages call the data.</param>
/// <param name="minCount">The fewest rows that a name, a count or a mean may rest on. With 1, nothing is
/// withheld.</param>
/// <param name="minRows">The fewest rows with which the data set takes part at all.</param>
internal sealed class DisclosureGuard(string name, int minCount = 1, int minRows = 0)
{
    public const int DefaultAtSite = 3;

    /// <summary>A column that is named like a person, and has this many values, is taken to hold names.</summary>
    public const int MinPeople = 5;

    /// <summary>
    /// A column with this many values, and no more rows for each than the next number, may hold names.
    /// </summary>
    private const int ManyValues = 15;
    private const int FewRowsForEachValue = 20;

    private const int FewRows = 10;
    private const int RowsForEachTerm = 3;

    private readonly List<OwnFinding> _findings = [];

    public string Name => name;

    public int MinCount => minCount;

    public bool IsOn => minCount > 1;

    /// <summary>Rows beyond this many need not be counted in order to admit a data set.</summary>
    public int RowsNeeded => IsPooled ? 0 : Math.Max(IsOn ? minCount : 0, minRows);

    /// <summary>Whether the data set's counts and means leave only in masked sums, and its notes not at all.</summary>
    public bool IsMasked { get; init; }

    /// <summary>
    /// Whether those sums may rest on the rows of all sites, so that only names go by its own counts.
    /// </summary>
    public bool IsPooled { get; init; }

    /// <summary>Is told of each finding at once.</summary>
    public Action<string>? OnFinding { get; init; }

    /// <summary>
    /// Whether it is not the site's own choice which columns are kept as text, so that names stay withheld.
    /// </summary>
    public bool IsCategoricalShared { get; init; }

    public bool RefusesSmallCells { get; init; }

    public List<OwnFinding> Findings
    {
        get
        {
            lock (_findings)
            {
                return [.. _findings];
            }
        }
    }

    /// <summary>What the others are told of a data set that is not admitted.</summary>
    public string TooFewRowsNote =>
        Invariant($"it has fewer than {minCount} usable rows, so under {OptionNames.MinCount} none is trained on.");

    /// <summary>The same if its weights are the cause.</summary>
    public string TooUnevenNote =>
        Invariant($"under their weights it has fewer than {minCount} usable rows, ")
        + $"so under {OptionNames.MinCount} none is trained on.";

    /// <summary>No rows at all give nothing away.</summary>
    public bool IsTooFew(long rows) => rows > 0 && rows < minCount;

    /// <summary>A number of rows, as the others may learn it.</summary>
    public string Spell(long rows) => IsTooFew(rows) ? Invariant($"fewer than {minCount}") : Invariant($"{rows:N0}");

    /// <summary>
    /// Whether a data set with so many usable rows is trained on. Any sum over fewer would show them.
    /// </summary>
    /// <exception cref="InputException">Its owner does not take part with so few.</exception>
    public bool Admits(int rows) => IsPooled || Admits(new KishCount(rows, rows, rows), condition: "");

    /// <summary>The same for rows with weights.</summary>
    public bool Admits(KishCount rows) => IsPooled || Admits(rows, condition: "under their weights, ");

    /// <exception cref="InputException">The owner does not take part if all sites together have so few.</exception>
    public void RequirePooledRows(KishCount rows) => Admits(rows, condition: "together with the other sites, ");

    /// <summary>The notes that go to the other sites. Under masks they stay with the owner.</summary>
    public List<string> Share(List<string> notes)
    {
        if (IsMasked)
        {
            notes.ForEach(Note);
        }

        return IsMasked ? [] : notes;
    }

    /// <summary>Warns the owner of a small cell, or refuses it.</summary>
    /// <param name="cell">What is set apart, as a clause. It stays with the owner.</param>
    public void AdmitSmallCell(string cell)
    {
        if (RefusesSmallCells)
        {
            var rule = $"its {OptionNames.SmallCells} refuses small cells";
            var explained = cell + OtherValuesIn(cell);
            throw new InputException(name, 0, $"{explained}, and {rule}; merge or leave out such terms.")
            {
                Cause = $"a sum would set a few of its rows apart, and {rule}; its own output names the term.",
                Refusal = RefusalKind.SmallCell,
            };
        }

        // A cell of all sites is the same finding at each.
        var placed = IsPooled ? cell : $"{name}: {cell}";
        var text =
            $"{placed}; this is a small cell, whose rows the sums can give away, and {OptionNames.SmallCells} can "
            + "refuse it.";
        Note(new OwnFinding(text) { SmallCell = placed });
    }

    /// <param name="rows">The rows that are trained on.</param>
    /// <param name="newtonTerms">The number of terms if the sums hold a Hessian, and otherwise 0.</param>
    public void WarnOfFewRows(int rows, int newtonTerms)
    {
        if (!IsPooled && rows > 0 && rows < Math.Max(FewRows, RowsForEachTerm * newtonTerms))
        {
            var forTerms = rows < FewRows ? "" : Invariant($" for {newtonTerms} terms");
            Note(
                Invariant($"it has only {rows} row(s){forTerms}, and its sums could give them away; ")
                    + $"{OptionNames.MinRows} refuses to take part with so few."
            );
        }
    }

    public ColumnEvidence Filter(ColumnEvidence own)
    {
        if (!IsOn)
        {
            return own;
        }

        var units = own.Amounts.Where(unit => !IsTooFew(unit.Value)).ToDictionary();
        if (IsPooled)
        {
            return own with { Amounts = units };
        }

        var shared = own with
        {
            Numbers = IsTooFew(own.Numbers.Count) ? default : CountOnlyUnlessRowNumbers(own),
            Amounts = units,
            TruthWords = ZeroIfTooFew(own.TruthWords),
            Dates = ZeroIfTooFew(own.Dates),
            DoubtfulDates = ZeroIfTooFew(own.DoubtfulDates),
            Words = ZeroIfTooFew(own.Words),
            Limits = IsTooFew(own.Words - own.Limits) && own.Limits >= minCount ? own.Words : ZeroIfTooFew(own.Limits),
        };

        if (shared.Values == 0 && own.Values > 0 && own.DeclaredRole != ColumnRole.Label)
        {
            Note(Invariant($"withheld the counts of the column '{own.Name}', which has only {own.Values} value(s)."));
        }

        // The clues are about numbers and dates. The digest of the different values is a hash of the rare ones too.
        var distinct = shared.Values == 0 ? 0 : own.Distinct.Sum(file => file.Count);
        return shared with
        {
            Clues = shared.NumbersAndAmounts + shared.Dates == 0 ? Clues.None : own.Clues,
            Distinct = [new(distinct, Digest: 0, Hashes: null)],
        };
    }

    /// <summary>The classes whose names may leave, without their lines.</summary>
    /// <remarks>The user has named the positive labels to all sites, so of a rare one only the count is withheld, as
    /// 0.</remarks>
    public List<ClassCount> Filter(List<ClassCount> classes, PositiveLabels positive)
    {
        if (!IsOn)
        {
            return classes;
        }

        var withheld = classes.FindAll(own => IsTooFew(own.Rows) && !positive.Include(own.Name));
        foreach (var rare in withheld.Where(own => own.Name.Length > 0))
        {
            var text =
                Invariant($"withheld the class '{rare.Name}', which has only {rare.Rows} row(s), ")
                + Invariant($"from line {rare.FirstLine}; its rows can be used only if another site names it")
                + (IsPooled ? "." : ", and the counts still show their number.");
            Note(new OwnFinding($"{name}: {text}") { RareClass = rare.Name });
        }

        var shared = classes.Except(withheld).Select(own => own with { Rows = ZeroIfTooFew(own.Rows), FirstLine = 0 });
        return [.. shared.OrderBy(own => own.Name, StringComparer.Ordinal)];
    }

    /// <summary>The values of a text column whose names may leave.</summary>
    /// <param name="column">The column's name.</param>
    /// <param name="rowsOfEach">How many rows have each value.</param>
    /// <param name="isNamedLikePerson">Whether the column's name suggests that it tells people apart.</param>
    public List<string> Filter(string column, Dictionary<string, long> rowsOfEach, bool isNamedLikePerson)
    {
        var inOrder = rowsOfEach.Keys.Order(StringComparer.Ordinal).ToList();
        if (IsOn && IsCategoricalShared && isNamedLikePerson && inOrder.Count >= MinPeople)
        {
            var remedy = $"only {OptionNames.Categorical} on this site's own command line sends them";
            Note(
                new OwnFinding(
                    $"{name}: withheld all values of the column '{column}', which may be names; {remedy}.",
                    column,
                    inOrder
                )
            );
            return [];
        }

        var withheld = inOrder.FindAll(value => IsTooFew(rowsOfEach[value]));
        var shared = inOrder.FindAll(value => !IsTooFew(rowsOfEach[value]));
        if (withheld.Count > 0)
        {
            var text =
                Invariant($"withheld {withheld.Count:N0} value(s) of the column '{column}', ")
                + Invariant($"each with fewer than {minCount} rows; ")
                + "unless another site names them, "
                + (IsPooled ? "or they are declared levels with enough rows over all sites, " : "")
                + $"they count as {ValueLookup.Other}.";
            var rows = withheld.ToDictionary(value => value, value => rowsOfEach[value]);
            Note(new OwnFinding($"{name}: {text}", column, withheld) { RowsOfRareValues = rows });
        }

        var hasFewRowsEach = shared.Sum(value => rowsOfEach[value]) <= (long)FewRowsForEachValue * shared.Count;
        var mayBeNames =
            (shared.Count >= ManyValues && hasFewRowsEach) || (isNamedLikePerson && shared.Count >= MinPeople);
        if (IsOn && mayBeNames)
        {
            Note(
                Invariant($"the column '{column}' MAY IDENTIFY PEOPLE, ")
                    + Invariant($"and {shared.Count:N0} of its values go to every site and into the model; ")
                    + $"if they are names or ids, add it to {OptionNames.Ignore}."
            );
        }

        return shared;
    }

    /// <summary>The rows of a value that is withheld for being rare. They may only go into a masked sum.</summary>
    public long WithheldRows(string column, string value) =>
        Findings.FindLast(finding => finding.Column == column)?.RowsOfRareValues.GetValueOrDefault(value) ?? 0;

    public void Note(string text) => Note(new OwnFinding($"{name}: {text}"));

    /// <summary>
    /// The mean of all rows, less that of the usable ones which follows, would give away a row that is left out. Only
    /// the rule for row numbers needs the first.
    /// </summary>
    public static Moments CountOnlyUnlessRowNumbers(ColumnEvidence own)
    {
        // Whole numbers that rise in steps of 1 have the variance (n² − 1)/12. A few gaps are allowed for.
        var isRising = own.DeclaredRole == ColumnRole.Number && !own.Clues.HasAny(Clues.NotRising | Clues.Fraction);
        var mayBeRowNumbers = isRising && Math.Sqrt(12 * own.Numbers.Variance) <= 1.25 * own.Numbers.Count;
        var areAllZero = own.Numbers is { Mean: 0, SquaredDeviations: 0 };
        return mayBeRowNumbers || areAllZero
            ? own.Numbers
            : new(own.Numbers.Count, Mean: double.NaN, SquaredDeviations: double.NaN);
    }

    private bool Admits(KishCount rows, string condition)
    {
        if (rows.IsBelow(minRows))
        {
            throw new InputException(
                name,
                0,
                Invariant($"{condition}it has fewer usable rows than the {minRows} that its {OptionNames.MinRows} ")
                    + "asks for, so it takes no part."
            )
            {
                Refusal = RefusalKind.Rule,
            };
        }

        return !rows.IsFew(minCount);
    }

    /// <summary>Tells the owner which of its rare values a small cell's term for the other values stands for.</summary>
    private string OtherValuesIn(string cell)
    {
        const int MaxListed = 3;
        var values = Findings
            .Where(finding => cell.Contains($"{finding.Column}={ValueLookup.Other}", StringComparison.Ordinal))
            .SelectMany(finding => finding.RowsOfRareValues.Keys)
            .Select(value => $"'{InputException.Shorten(value)}'")
            .ToList();
        var listed = string.Join(", ", values.Count > MaxListed ? [.. values[..MaxListed], "…"] : values);
        return values.Count == 0 ? "" : $" (rare here: {listed})";
    }

    private long ZeroIfTooFew(long count) => IsTooFew(count) ? 0 : count;

    /// <summary>Every attempt finds the same again.</summary>
    private void Note(OwnFinding finding)
    {
        lock (_findings)
        {
            if (!_findings.Exists(known => known.Text == finding.Text))
            {
                _findings.Add(finding);
                OnFinding?.Invoke(finding.Text);
            }
        }
    }
}
