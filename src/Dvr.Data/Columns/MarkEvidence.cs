using Dvr.Cells;
using Dvr.Common;
using Dvr.Formats;
using Dvr.Packing;

namespace Dvr.Columns;

/// <summary>What one file shows about its decimal mark.</summary>
/// <param name="Proofs">The marks that its numbers prove, or the one that the user gave.</param>
/// <param name="IsUnsettled">Whether it has numbers such as 1,234 that it does not settle itself.</param>
/// <param name="Guess">What such numbers most likely mean in a file like it, or Auto.</param>
/// <param name="IsOrdinary">Whether it only has numbers such as 1.234 between commas, as a plain CSV file has.</param>
internal sealed record MarkEvidence(Clues Proofs, bool IsUnsettled, DecimalMark Guess, bool IsOrdinary)
    : IPackable<MarkEvidence>
{
    public static MarkEvidence None { get; } = new(Clues.None, IsUnsettled: false, DecimalMark.Auto, IsOrdinary: true);

    public static MarkEvidence Of(IEnumerable<ColumnEvidence> columns, TableLayout layout, DecimalMark declared)
    {
        var numeric = columns.Where(column => column.IsMostlyNumbers).ToList();
        var ownProofs = numeric.Select(column => column.Clues).Join();
        var proofs = declared == DecimalMark.Auto ? ownProofs : ClueRules.Of(declared);
        var unproven = numeric.Where(column =>
            column.DeclaredRole != ColumnRole.Ignored && column.Clues.ProvenMark() == DecimalMark.Auto
        );
        var clues = unproven.Select(column => column.Clues).Join();
        var hasCommas = clues.HasAny(Clues.AmbiguousComma);
        var guess = (layout.PointMayGroupThousands, hasCommas) switch
        {
            _ when clues.HasAny(Clues.PointCurrency) => DecimalMark.Point,
            (true, true) => DecimalMark.Comma,
            (false, false) => DecimalMark.Point,
            _ => DecimalMark.Auto,
        };
        return new(
            proofs & (Clues.DecimalPoint | Clues.DecimalComma),
            IsUnsettled: proofs.ProvenMark() == DecimalMark.Auto && clues.HasAmbiguousNumber(),
            guess,
            IsOrdinary: layout.Separator is ',' or ' ' && !hasCommas
        );
    }

    /// <summary>
    /// The mark for the files that do not settle their own. It is the one that the others prove, or else the one that
    /// all those files suggest. Auto means that they must be refused.
    /// </summary>
    public static DecimalMark Agree(IReadOnlyList<MarkEvidence> files)
    {
        var proofs = files.Select(file => file.Proofs).Join();
        if (proofs != Clues.None)
        {
            return proofs.ProvenMark();
        }

        var guesses = files.Where(file => file.IsUnsettled).Select(file => file.Guess).Distinct().ToList();
        return guesses is [var only] ? only : DecimalMark.Auto;
    }

    /// <summary>Says what was assumed for this file, or returns null if it leaves no doubt.</summary>
    /// <param name="mark">The mark that it is read with.</param>
    /// <param name="isKnown">Whether that mark comes from other files or from a model, and is not only a guess.</param>
    public string? Doubt(DecimalMark mark, bool isKnown)
    {
        if (!IsUnsettled || mark == DecimalMark.Auto || (Guess == mark && (isKnown || IsOrdinary)))
        {
            return null;
        }

        var reading =
            mark == DecimalMark.Point
                ? "1,234 is read as 1234, and 1.234 as a fraction"
                : "1.234 is read as 1234, and 1,234 as a fraction";
        var other = mark == DecimalMark.Point ? OptionNames.DecimalComma : OptionNames.DecimalPoint;
        var origin = isKnown ? ", as in the other data" : "";
        return $"its numbers do not show the decimal mark, so {reading}{origin}; {other} overrides that.";
    }

    public static MarkEvidence Unpack(Unpacker from) =>
        new((Clues)from.Int(), from.Flag(), from.EnumValue<DecimalMark>(), from.Flag());

    public void Pack(Packer to) => to.Int((int)Proofs).Flag(IsUnsettled).Int((int)Guess).Flag(IsOrdinary);
}
