using System.Runtime.CompilerServices;
using Dvr.Common;
using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Cells;

/// <summary>One class of one data set.</summary>
/// <param name="Name">Its name. The empty string stands for several labels that are all not positive.</param>
/// <param name="Rows">How many rows it has.</param>
/// <param name="FirstLine">The line of the first.</param>
internal sealed record ClassCount(string Name, long Rows, long FirstLine) : IPackable<ClassCount>
{
    public static ClassCount Unpack(Unpacker from) => new(from.Text(), from.Long(), from.Long());

    public void Pack(Packer to) => to.Text(Name).Long(Rows).Long(FirstLine);
}

/// <summary>
/// Finds the classes among one data set's labels. Their names go to other sites, so labels that cannot be classes are
/// refused here, before that happens.
/// </summary>
/// <param name="file">The data set's name, for messages.</param>
/// <param name="labels">Each row's label.</param>
/// <param name="lineOf">Gives a row's line.</param>
internal sealed class ClassFinder(string file, Label[] labels, Func<int, long> lineOf)
{
    /// <summary>Up to this many different labels are always accepted as classes.</summary>
    public const int FewClasses = 20;

    /// <summary>Whether the user has said that the labels are classes, whatever they look like.</summary>
    public bool AreDeclaredClasses { get; init; }

    /// <summary>Whether labels between 0 and 1 are taken for shares of trials, and refused.</summary>
    public bool RefusesShares { get; init; }

    public PositiveLabels Positive { get; init; } = PositiveLabels.None;

    /// <summary>The classes, or none if the loss fits numbers.</summary>
    public List<ClassCount> Find(Loss loss)
    {
        if (!loss.IsClassifier)
        {
            if (Positive.AreGiven)
            {
                throw new InputException($"the {loss} loss has no classes; leave out {OptionNames.Positive}.");
            }

            RefuseFirstWord($"the {loss} loss needs a number as label; mend the line, or choose a loss for classes.");
            RequireFittingNumbers(loss);
            return [];
        }

        var counts = CountRows();
        if (!Positive.AreGiven)
        {
            RequireClasses(counts);
        }

        var classes = counts.ConvertAll(count => new ClassCount(count.Label.Name, count.Rows, lineOf(count.FirstRow)));
        return Positive.AreGiven ? WithOneNegativeClass(classes) : classes;
    }

    private static bool IsBoolean(Label label) => label.Word?.Length != 1 && Booleans.Parse(label.Name) is not null;

    private static bool IsAmount(Label label) =>
        label.Word is { } word
        && NumberText.TryParse(word, out var number)
        && number.Unit is { } unit
        && Units.IsKnown(unit);

    private List<ClassCount> WithOneNegativeClass(List<ClassCount> classes)
    {
        var negative = classes.FindAll(own => !Positive.Include(own.Name));
        if (negative.Count <= 1)
        {
            return classes;
        }

        return
        [
            .. classes.Except(negative),
            new("", negative.Sum(own => own.Rows), negative.Min(own => own.FirstLine)),
        ];
    }

    private void RequireClasses(List<LabelCount> counts)
    {
        var words = counts.FindAll(count => !count.Label.IsNumber);
        var areAllBooleans = words.Count > 0 && counts.TrueForAll(count => IsBoolean(count.Label));
        var wordRows = words.Sum(count => count.Rows);
        var areNearlyAllNumbers = wordRows <= Math.Max(2, labels.Length / 100) && labels.Length >= 20 * wordRows;
        if (!AreDeclaredClasses && !areAllBooleans && areNearlyAllNumbers && wordRows > 0)
        {
            RefuseFirstWord("this label is a word, though nearly all are numbers; mend or remove the line.");
        }

        var areShares = counts.Count > 2 && counts.TrueForAll(count => count.Label.Number is >= 0 and <= 1);
        if (RefusesShares && !AreDeclaredClasses && areShares)
        {
            throw new InputException(
                file,
                0,
                "its labels lie between 0 and 1, as shares of trials do, and are no classes; give a "
                    + $"{OptionNames.Formula} that starts with cbind(successes, failures). "
                    + $"For measurements use {OptionNames.SquaredLoss}, and for classes {OptionNames.Categorical}."
            );
        }

        var isOverLimit = counts.Count > Limits.Classes;
        var howMany = isOverLimit ? Invariant($"more than {Limits.Classes}") : Invariant($"{counts.Count}");
        if (!AreDeclaredClasses && LookLikeMeasurements(counts))
        {
            var cause = $"its labels are {howMany} different numbers, which look like measurements and not classes";
            throw new InputException(file, 0, $"{cause}; use {OptionNames.SquaredLoss}.");
        }

        var areNearlyAllDifferent = counts.Count > FewClasses && counts.Count >= 0.9 * labels.Length;
        if (isOverLimit || areNearlyAllDifferent)
        {
            throw new InputException(
                file,
                0,
                $"it has {howMany} different labels, too many to be classes; check which column is the label."
            );
        }
    }

    private void RequireFittingNumbers(Loss loss)
    {
        for (var row = 0; row < labels.Length; row++)
        {
            if (loss.Family.UnmetNeed(labels[row].Number) is { } need)
            {
                var cause = $"the {loss} loss needs {need} as label; mend or remove the line, or choose another loss.";
                throw new InputException(file, lineOf(row), cause, labels[row].Name);
            }
        }
    }

    private void RefuseFirstWord(string cause)
    {
        var row = Array.FindIndex(labels, label => !label.IsNumber);
        if (row >= 0)
        {
            throw new InputException(file, lineOf(row), cause, labels[row].Name);
        }
    }

    [MethodImpl(Jit.Optimize)]
    private List<LabelCount> CountRows()
    {
        var distinct = new DistinctLabels();
        var counts = new List<LabelCount>();
        for (var row = 0; row < labels.Length && (counts.Count <= Limits.Classes || Positive.AreGiven); row++)
        {
            var number = distinct.NumberOf(labels[row]);
            if (number == counts.Count)
            {
                counts.Add(new(labels[row], row));
            }

            counts[number].Rows++;
        }

        return counts;
    }

    private bool LookLikeMeasurements(List<LabelCount> distinct)
    {
        if (distinct.Exists(count => count.Label.Word is not null))
        {
            return distinct.Count > FewClasses
                && distinct.TrueForAll(count => count.Label.IsNumber || IsAmount(count.Label))
                && distinct.Exists(count => IsAmount(count.Label));
        }

        var hasFractions =
            distinct.Count > FewClasses && distinct.Exists(count => !double.IsInteger(count.Label.Number));
        var hasFewRowsEach = distinct.Count > Math.Max(100, labels.Length / 20);
        return distinct.Count > Limits.Classes || hasFractions || hasFewRowsEach;
    }

    private sealed record LabelCount(Label Label, int FirstRow)
    {
        public long Rows { get; set; }
    }
}
