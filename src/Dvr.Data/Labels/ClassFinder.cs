using Dvr.Common;

namespace Dvr.Labels;

/// <summary>
/// Finds the classes among one data set's labels. Their names go to other sites, so labels that cannot be classes are
/// refused here, before that happens.
/// </summary>
/// <param name="file">The data set's name, for messages.</param>
/// <param name="labels">Each row's label.</param>
/// <param name="firstWord">The first label that is not a number, if there is one.</param>
/// <param name="areDeclaredClasses">
/// Whether the user has said that the labels are classes, whatever they look like.
/// </param>
internal sealed class ClassFinder(string file, Label[] labels, WordLabel? firstWord, bool areDeclaredClasses)
{
    /// <summary>Up to this many different labels are always accepted as classes.</summary>
    private const int FewClasses = 20;

    /// <summary>The class names, or none if the loss fits numbers.</summary>
    public List<string> Find(Loss loss)
    {
        if (!loss.IsClassifier)
        {
            RefuseFirstWord($"the {loss} loss needs a number as label; mend the line, or choose a loss for classes.");
            return [];
        }

        if (!areDeclaredClasses && AreNearlyAllNumbers())
        {
            RefuseFirstWord("this label is a word, though nearly all are numbers; mend or remove the line.");
        }

        var distinct = DistinctUpToLimit();
        var isOverLimit = distinct.Count > Limits.Classes;
        var count = isOverLimit ? Invariant($"more than {Limits.Classes}") : Invariant($"{distinct.Count}");
        if (!areDeclaredClasses && LookLikeMeasurements(distinct))
        {
            var cause = $"its labels are {count} different numbers, which look like measurements and not classes";
            throw new InputException(file, 0, $"{cause}; use {OptionNames.SquaredLoss}.");
        }

        var areNearlyAllDifferent = distinct.Count > FewClasses && distinct.Count >= 0.9 * labels.Length;
        if (isOverLimit || areNearlyAllDifferent)
        {
            throw new InputException(
                file,
                0,
                $"it has {count} different labels, too many to be classes; check which column is the label."
            );
        }

        return [.. distinct.Select(label => label.Name)];
    }

    private void RefuseFirstWord(string cause)
    {
        if (firstWord is not null)
        {
            throw new InputException(file, firstWord.Line, cause, firstWord.Text);
        }
    }

    private bool AreNearlyAllNumbers()
    {
        var words = firstWord is null ? 0 : labels.Count(label => !label.IsNumber);
        return words <= Math.Max(2, labels.Length / 100) && labels.Length >= 20 * words;
    }

    private HashSet<Label> DistinctUpToLimit()
    {
        var distinct = new HashSet<Label>();
        for (var row = 0; row < labels.Length && distinct.Count <= Limits.Classes; row++)
        {
            distinct.Add(labels[row]);
        }

        return distinct;
    }

    private bool LookLikeMeasurements(HashSet<Label> distinct)
    {
        if (distinct.Any(label => label.Word is not null))
        {
            return false;
        }

        var hasFractions = distinct.Count > FewClasses && distinct.Any(label => !double.IsInteger(label.Number));
        var hasFewRowsEach = distinct.Count > Math.Max(100, labels.Length / 20);
        return distinct.Count > Limits.Classes || hasFractions || hasFewRowsEach;
    }
}
