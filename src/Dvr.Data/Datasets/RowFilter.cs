using Dvr.Columns;
using Dvr.Common;
using Dvr.Formats;
using Dvr.Terms;

namespace Dvr.Datasets;

/// <summary>Decides which of a table's labelled rows are trained on, and counts the others.</summary>
internal sealed class RowFilter
{
    private readonly ICellReader _cells;
    private readonly OffsetReader _offsets;

    /// <summary>The columns in which a missing cell leaves its row out.</summary>
    private readonly ColumnInput[] _required;
    private readonly long[] _missingIn;
    private readonly ColumnInput? _weights;
    private readonly Func<TableRow, bool?>? _where;
    private long _undecided;
    private long _withoutWeight;
    private long _withoutOffset;
    private long _withoutExposure;

    /// <param name="features">The decided columns.</param>
    /// <param name="cells">Reads the table's cells.</param>
    /// <param name="hasGaps">
    /// Whether the column at a position has any missing cell. Others need not be looked at.
    /// </param>
    /// <param name="site">The name of the site, if the filter needs it.</param>
    public RowFilter(TableFeatures features, ICellReader cells, Predicate<int> hasGaps, string? site)
    {
        // A text column has no features yet while its categories are being gathered, so columns go by their roles.
        var positions = new ColumnPositions(features, cells.Table);
        var inputs = features.Columns.Where(column => column.Role is ColumnRole.Number or ColumnRole.Text);
        var located = inputs.Select(positions.Locate);
        _cells = cells;
        _where = features.Where is { } where
            ? RowExpressions
                .OnRows(where.Source, name => positions.Locate(features, name), cells, site)
                .Truth(where.Syntax)
            : null;
        _offsets = new(positions.Offsets, cells);
        _required = features.DropsMissing
            ? [.. located.Where(input => input.Position >= 0 && hasGaps(input.Position))]
            : [];
        _missingIn = new long[_required.Length];
        _weights = features.ColumnWith(ColumnRole.Weight) is { } weight ? positions.Locate(weight) : null;
    }

    /// <summary>It is null if the cell is missing, and 1 in a table without weights.</summary>
    public double? WeightOf(TableRow row) =>
        _weights is { Position: >= 0 } ? _cells.Number(row, _weights.Position, _weights.Column.Format) : 1;

    public bool Keeps(TableRow row)
    {
        if (_where is not null && _where(row) is not true and var isMet)
        {
            _undecided += isMet is null ? 1 : 0;
            return false;
        }

        for (var k = 0; k < _required.Length; k++)
        {
            if (_cells.IsMissing(row, _required[k].Position, _required[k].Column.Format))
            {
                _missingIn[k]++;
                return false;
            }
        }

        if (WeightOf(row) is null)
        {
            _withoutWeight++;
            return false;
        }

        var offset = _offsets.TryRead(row);
        _withoutOffset += offset is null ? 1 : 0;
        _withoutExposure += offset is double.NegativeInfinity ? 1 : 0;
        return offset > double.NegativeInfinity;
    }

    /// <summary>Says how many rows have been left out, and why.</summary>
    /// <param name="spell">Writes a number of rows.</param>
    public IEnumerable<string> Notes(Func<long, string> spell)
    {
        if (_missingIn.Sum() is > 0 and var rows)
        {
            var commonest = _required[Array.IndexOf(_missingIn, _missingIn.Max())].Column.Name;
            yield return $"left out {spell(rows)} row(s) with a missing cell, as in the column '{commonest}'; "
                + $"{OptionNames.ImputeMissing} keeps them.";
        }

        if (_undecided > 0)
        {
            yield return $"left out {spell(_undecided)} row(s) for which {OptionNames.Where} meets a missing cell.";
        }

        if (_withoutWeight > 0)
        {
            yield return $"left out {spell(_withoutWeight)} row(s) whose weight is missing.";
        }

        if (_withoutOffset > 0)
        {
            yield return $"left out {spell(_withoutOffset)} row(s) whose offset or exposure is missing.";
        }

        if (_withoutExposure > 0)
        {
            yield return $"left out {spell(_withoutExposure)} row(s) with an exposure of 0.";
        }
    }
}
