using Dvr.Cells;
using Dvr.Collectives;
using Dvr.Columns;
using Dvr.Formats;
using Dvr.Masking;
using Dvr.Packing;
using Dvr.Terms;

namespace Dvr.Preparation;

/// <summary>Adds up the evidence of all sites' tables by masked sums, into the profile of one table.</summary>
/// <param name="nodes">Sums over all nodes.</param>
/// <param name="rules">What rests on fewer rows of all sites stays at the root.</param>
/// <param name="declared">What each site has declared.</param>
internal sealed class EvidencePooling(ICommunicator nodes, PoolRules rules, List<SourceProfile> declared)
{
    private static readonly Clues[] AllClues = [.. Enum.GetValues<Clues>().Where(clue => int.IsPow2((int)clue))];
    private static readonly DecimalMark[] AllMarks = Enum.GetValues<DecimalMark>();

    /// <summary>The columns of all sites with their units, and with no counts.</summary>
    private readonly List<ColumnEvidence> _columns =
    [
        .. declared
            .SelectMany(source => source.Columns)
            .GroupBy(column => ColumnKey.Of(column.Name))
            .Select(parts => parts.Aggregate((soFar, part) => soFar.Merge(part))),
    ];

    public static Subject Counts { get; } =
        new("counts of the cells")
        {
            Content = "for each column, its cells of each kind, its different values, and how they are written",
            Levels = ColumnTypeRules.LevelsOfDistinct,
        };

    public static Subject RowNumbers { get; } =
        new("means of row numbers") { Content = "the mean and spread of a column that counts upwards at every site" };

    /// <summary>
    /// The settings of all sites as those of one. Its notes say "a site", since none can be told apart.
    /// </summary>
    public SourceProfile Settings =>
        declared[0] with
        {
            Name = "a site",
            MinCount = rules.MinCount,
            Columns = [],
            HasDeclaredClasses = declared.Exists(source => source.HasDeclaredClasses),
            NaValues = [.. declared.SelectMany(source => source.NaValues).Distinct()],
            DeclaredOrder = declared.Select(source => source.DeclaredOrder).FirstOrDefault(order => order != default),
            BelowLimit = declared.Select(source => source.BelowLimit).FirstOrDefault(rule => rule != default),
        };

    /// <exception cref="InputException">A column that is used is not in all tables.</exception>
    public async Routine<SourceProfile> Run(SourceProfile own)
    {
        var ofKey = own.Columns.ToLookup(column => ColumnKey.Of(column.Name));
        var columns = _columns.ConvertAll(bare => Shareable(ofKey[ColumnKey.Of(bare.Name)].FirstOrDefault(bare), own));
        var distinct = columns.ConvertAll(column => (double)column.Distinct.Sum(file => file.Count));
        double[] numbers =
        [
            .. columns.Zip(_columns, NumbersOf).SelectMany(some => some),
            .. distinct,
            .. NumbersOf(own),
        ];
        var (pooled, rowNumbers) = await nodes.AllReduce(Counts, new Totals(numbers, [.. distinct]), Read);

        List<ColumnEvidence> all = [.. pooled.Columns];
        if (rowNumbers.Length > 0)
        {
            var spreads = await Spread.Pool(
                nodes,
                RowNumbers,
                Array.ConvertAll(rowNumbers, k => Spread.Of(columns[k].Numbers))
            );
            foreach (var (column, spread) in rowNumbers.Zip(spreads))
            {
                all[column] = all[column] with { Numbers = spread.ToMoments() };
            }
        }

        var pooledOfKey = all.ToDictionary(column => ColumnKey.Of(column.Name));
        TablePlan.RequireSameColumns(
            declared.ConvertAll(source =>
                source with
                {
                    Columns = source.Columns.ConvertAll(bare => pooledOfKey[ColumnKey.Of(bare.Name)]),
                }
            )
        );
        return pooled with { Columns = all };
    }

    private static ColumnEvidence Shareable(ColumnEvidence column, SourceProfile own) =>
        column with
        {
            Numbers = DisclosureGuard.CountOnlyUnlessRowNumbers(column),
            Clues = column.Clues | (own.MinCount > 1 && IdRules.IsIdAtOneSite(column) ? Clues.IdAtOneSite : 0),
        };

    private static double OneIf(bool holds) => holds ? 1 : 0;

    private static IEnumerable<double> NumbersOf(Clues clues) => AllClues.Select(clue => OneIf(clues.HasAny(clue)));

    private static Clues ReadClues(Queue<double> sums) => AllClues.Where(_ => sums.Dequeue() > 0).ToList().Join();

    private static double[] NumbersOf(ColumnEvidence own, ColumnEvidence bare) =>
        [
            own.Numbers.Count,
            .. bare.Amounts.Keys.Select(unit => (double)own.Amounts.GetValueOrDefault(unit)),
            own.TruthWords,
            own.Dates,
            own.DoubtfulDates,
            own.Words,
            own.Limits,
            .. NumbersOf(own.Clues),
            OneIf(own.Numbers.Mean != 0),
            OneIf(double.IsNaN(own.Numbers.Mean)),
        ];

    /// <summary>The mean stays unknown, unless all numbers are 0.</summary>
    private static (ColumnEvidence Column, bool MayBeRowNumbers) ReadColumn(ColumnEvidence bare, Queue<double> sums)
    {
        var column = bare with
        {
            Numbers = new(Next(), Mean: 0, SquaredDeviations: 0),
            Amounts = bare.Amounts.Keys.ToDictionary(unit => unit, _ => Next()),
            TruthWords = Next(),
            Dates = Next(),
            DoubtfulDates = Next(),
            Words = Next(),
            Limits = Next(),
            Clues = ReadClues(sums),
        };
        var hasNonZero = Next() > 0;
        var hasOtherNumbers = Next() > 0;
        var numbers = hasNonZero ? new(column.Numbers.Count, double.NaN, double.NaN) : column.Numbers;
        return (column with { Numbers = numbers }, hasNonZero && !hasOtherNumbers);

        long Next() => (long)sums.Dequeue();
    }

    private static double[] NumbersOf(SourceProfile own) =>
        [
            own.SkippedRows,
            .. NumbersOf(own.Marks.Proofs),
            .. AllMarks.Select(mark => OneIf(own.Marks.IsUnsettled && own.Marks.Guess == mark)),
            OneIf(own.Marks is { IsUnsettled: true, IsOrdinary: false }),
        ];

    private static MarkEvidence ReadMarks(Queue<double> sums)
    {
        var proofs = ReadClues(sums);
        var guesses = Array.FindAll(AllMarks, _ => sums.Dequeue() > 0);
        return new(
            proofs,
            IsUnsettled: guesses.Length > 0,
            guesses is [var only] ? only : DecimalMark.Auto,
            IsOrdinary: sums.Dequeue() == 0
        );
    }

    /// <summary>Reads the totals in the order in which they were written, and takes out the small counts.</summary>
    private PooledEvidence Read(Totals totals)
    {
        var guard = new DisclosureGuard("all sites", rules.MinCount);
        var sums = new Queue<double>(totals.Sums);
        var read = _columns.ConvertAll(bare => ReadColumn(bare, sums));
        var columns = new List<ColumnEvidence>();
        foreach (var ((column, _), largest) in read.Zip(totals.Maxima))
        {
            var shared = guard.Filter(column);
            var count = (int)sums.Dequeue();
            var distinct = new DistinctValues(shared.Values == 0 ? 0 : count, Digest: 0, Hashes: null)
            {
                AtLeast = (int)largest,
            };
            var isId = column.Clues & Clues.IdAtOneSite;
            columns.Add(shared with { Distinct = [distinct], Clues = shared.Clues | isId });
        }

        var skipped = (long)sums.Dequeue();
        var profile = Settings with
        {
            Columns = columns,
            SkippedRows = guard.IsTooFew(skipped) ? guard.MinCount : skipped,
            Marks = ReadMarks(sums),
            Notes = guard.Findings.ConvertAll(finding => finding.Text),
        };
        var rowNumbers = Enumerable
            .Range(0, columns.Count)
            .Where(k => read[k].MayBeRowNumbers && columns[k].Numbers.Count > 0);
        return new(profile, [.. rowNumbers]);
    }

    private sealed record PooledEvidence(SourceProfile Profile, int[] RowNumberColumns) : IPackable<PooledEvidence>
    {
        public static PooledEvidence Unpack(Unpacker from) => new(from.Item<SourceProfile>(), from.Array<int>());

        public void Pack(Packer to) => to.Item(Profile).Array(RowNumberColumns);
    }
}
