using Dvr.Cells;
using Dvr.Formats;

namespace Dvr.Columns;

/// <summary>What some rows of one file show about how it is written, with what the user has said about that.</summary>
internal sealed class FileEvidence
{
    /// <param name="table">The file.</param>
    /// <param name="rows">All its rows for training, or its first rows for prediction.</param>
    /// <param name="declared">Each column's name, and what the user has said about it.</param>
    /// <param name="options">What the user has said about the file.</param>
    public FileEvidence(Table table, List<TableRow> rows, ColumnEvidence[] declared, DataOptions options)
    {
        Table = table;
        Rules = ColumnRules.Of(table, options);
        BelowLimit = options.BelowLimit;
        DeclaredMark = options.DecimalMark;
        DeclaredOrder = DateFormatOption.Parse(options.DateFormat);
        Scanners = [.. declared.Zip(Rules, (evidence, rules) => new ColumnScanner(evidence, rules))];
        var scanned = Scanners.Where(
            (_, column) => !options.SkipsIgnoredColumns || declared[column].DeclaredRole != ColumnRole.Ignored
        );
        ColumnWalk.Run(rows, [.. scanned]);
        Columns = Array.ConvertAll(Scanners, scanner => scanner.Evidence());
        Marks = MarkEvidence.Of(Columns, table.Layout, DeclaredMark);
    }

    public Table Table { get; }

    public ColumnRules[] Rules { get; }

    public ColumnScanner[] Scanners { get; }

    public BelowLimit BelowLimit { get; }

    public DecimalMark DeclaredMark { get; }

    public DateOrder DeclaredOrder { get; }

    public ColumnEvidence[] Columns { get; }

    public MarkEvidence Marks { get; }

    /// <summary>
    /// The user's word counts first, then the column's own numbers, then the file's, and then the run's.
    /// </summary>
    public DecimalMark MarkOf(int column, DecimalMark ofRun)
    {
        DecimalMark[] candidates = [DeclaredMark, Columns[column].Clues.ProvenMark(), Marks.Proofs.ProvenMark()];
        var provesBoth = Marks.Proofs == (Clues.DecimalPoint | Clues.DecimalComma);
        return candidates.FirstOrDefault(mark => mark != DecimalMark.Auto, provesBoth ? DecimalMark.Auto : ofRun);
    }

    /// <summary>The user's word counts first, then the column's own dates, and then those of the run.</summary>
    public DateOrder OrderOf(int column, DateOrder ofRun)
    {
        if (DeclaredOrder != DateOrder.Unknown)
        {
            return DeclaredOrder;
        }

        // A date with the year first often has a reading with the day first too, which proves nothing.
        var own = ofRun == DateOrder.YearFirst ? DateOrder.Unknown : Columns[column].Clues.ProvenOrder();
        return own == DateOrder.Unknown ? ofRun : own;
    }
}
