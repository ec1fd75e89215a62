using Dvr.Common;
using Dvr.Formats;

namespace Dvr.Datasets;

/// <summary>Says what was skipped or assumed while a table was read.</summary>
internal static class ReaderNotes
{
    /// <param name="table">The table, with all rows read.</param>
    /// <param name="skippedRows">How many had no label.</param>
    /// <param name="spell">Writes a number of rows.</param>
    public static IEnumerable<string> Of(Table table, long skippedRows, Func<long, string> spell)
    {
        foreach (var note in table.Notes)
        {
            yield return note;
        }

        if (!table.Layout.HasHeader)
        {
            yield return $"found no header, so the first row is data ({OptionNames.WithHeader} overrides).";
        }

        if (skippedRows > 0)
        {
            yield return $"skipped {spell(skippedRows)} row(s) with no label.";
        }
    }
}
