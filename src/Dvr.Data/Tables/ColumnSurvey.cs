namespace Dvr.Tables;

/// <summary>What one or more files say about a column. It holds counts and moments, and none of the cells.</summary>
/// <param name="Name">The column's name.</param>
/// <param name="Declared">The role that the user gave it, or <see cref="ColumnRole.Number"/> if that is left to its content.</param>
/// <param name="Numbers">The cells that are numbers.</param>
/// <param name="Words">The cells that are neither numbers nor missing.</param>
/// <param name="Distinct">The different values, counted in each file and added.</param>
/// <param name="Mean">The mean of the numbers.</param>
/// <param name="Squares">The sum of their squared distances from it.</param>
/// <param name="CountsRows">Whether in every file it only numbers the rows.</param>
/// <param name="FirstWordNode">The first node that has a word in it.</param>
internal sealed record ColumnSurvey(string Name, ColumnRole Declared, long Numbers = 0, long Words = 0, long Distinct = 0, double Mean = 0, double Squares = 0,
    bool CountsRows = false, int FirstWordNode = int.MaxValue) : IPackable<ColumnSurvey>
{
    /// <summary>With fewer rows than this, values that all differ or count upwards say little.</summary>
    public const int FewestForId = 10;

    /// <summary>Mostly numbers, and not a short list of codes such as 2, 3, 4 and "5 or more".</summary>
    public bool HasStrayWords => Declared == ColumnRole.Number && Words > 0 && Numbers > Words && (Words <= 2 || 10 * Words <= Numbers || Distinct > 50);

    public static ColumnSurvey Of(Table table, List<Records.Record> rows, long unlabelled, int column, ColumnRole declared, int node)
    {
        var name = table.Layout.Names[column];
        if (declared is not (ColumnRole.Number or ColumnRole.Text))
        {
            return new(name, declared);
        }

        var distinct = new HashSet<int>();
        var (numbers, words, mean, squares, previous, gaps, whole) = (0L, 0L, 0.0, 0.0, 0.0, 0.0, true);
        foreach (var row in rows.Where(row => !Cell.IsMissing(row[column])))
        {
            distinct.Add(Fingerprint(row[column]));
            var number = declared == ColumnRole.Text ? double.NaN : table.Number(row, column);
            if (double.IsNaN(number))
            {
                words++;
                continue;
            }

            // Rows with no label were skipped, and leave gaps in a count.
            gaps += numbers == 0 ? 0 : number > previous ? number - previous - 1 : double.PositiveInfinity;
            (whole, previous) = (whole && double.IsInteger(number), number);
            var distance = number - mean;
            mean += distance / ++numbers;
            squares += distance * (number - mean);
        }

        var namedAsId = name.ToUpperInvariant() is "ID" or "INDEX" or "ROW" or "ROWID" or "ROW_ID" or "NO" or "#" or "UNNAMED: 0"
            || (table.Layout.HasHeader && name == "column 1");
        var countsRows = whole && numbers == rows.Count && (gaps <= unlabelled || (namedAsId && distinct.Count >= 0.99 * numbers));
        return new(name, declared, numbers, words, distinct.Count, mean, squares, countsRows, words > 0 ? node : int.MaxValue);
    }

    public ColumnSurvey With(ColumnSurvey other)
    {
        if (Declared != other.Declared)
        {
            throw new InputException(
                $"the column '{Name}' has different roles in different files; give --label, --weight, --ignore and --categorical by name.");
        }

        var (numbers, distance) = (Numbers + other.Numbers, other.Mean - Mean);
        var share = numbers == 0 ? 0 : (double)other.Numbers / numbers;
        return new(Name, Declared, numbers, Words + other.Words, Distinct + other.Distinct, Mean + (share * distance),
            Squares + other.Squares + (share * Numbers * distance * distance), CountsRows && other.CountsRows, Math.Min(FirstWordNode, other.FirstWordNode));
    }

    /// <summary>The decision for the column. A text column gets its categories later, once it is known not to be an id.</summary>
    public Column Decide(bool standardize)
    {
        var present = Numbers + Words;
        var spread = Math.Sqrt(Squares / Numbers);
        return Declared != ColumnRole.Number ? new(Name, Declared)
            : present == 0 ? new(Name, ColumnRole.Empty)
            : present >= FewestForId && (Words > 0 ? Distinct >= 0.9 * present : CountsRows) ? new(Name, ColumnRole.Id)
            : Words > 0 ? new(Name, ColumnRole.Text)
            : new(Name, ColumnRole.Number) { Mean = Mean, Shift = standardize ? Mean : 0, Scale = standardize && spread > 1e-12 * Math.Abs(Mean) ? spread : 1 };
    }

    public static ColumnSurvey Unpack(Unpacker from) =>
        new(from.Text(), from.Choice<ColumnRole>(), from.Long(), from.Long(), from.Long(), from.Number(), from.Number(), from.Flag(), from.Int());

    public void Pack(Packer to) =>
        to.Text(Name).Int((int)Declared).Long(Numbers).Long(Words).Long(Distinct).Number(Mean).Number(Squares).Flag(CountsRows).Int(FirstWordNode);

    /// <summary>The same in every process, which the hash code of a string is not.</summary>
    private static int Fingerprint(ReadOnlySpan<char> text) =>
        (int)System.IO.Hashing.XxHash3.HashToUInt64(System.Runtime.InteropServices.MemoryMarshal.AsBytes(text));
}
