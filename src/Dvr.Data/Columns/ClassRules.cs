using Dvr.Cells;
using Dvr.Common;

namespace Dvr.Columns;

/// <summary>Decides a run's classes from those of all its data sets, and says where they look like a mistake.</summary>
internal sealed class ClassRules(List<SourceProfile> sources)
{
    private const int MaxListed = 8;

    /// <summary>In fewer rows than this, a class of one row is nothing unusual.</summary>
    private const int MinRowsForRareClass = 20;

    private readonly List<List<string>> _namesOfEach = sources.ConvertAll(source =>
        InOrder(source.Classes.Select(own => own.Name))
    );

    public PositiveLabels Positive { get; } = new(sources[0].Positive);

    public List<string> Warnings { get; } = [];

    private string RemedyForOneClass =>
        sources.Exists(source => source.MinCount > 1)
            ? $"if a site has withheld a rare class, name it in {OptionNames.Positive} at all sites, "
                + $"or lower {OptionNames.MinCount} there."
            : "check the label column and the files.";

    public List<string> Decide()
    {
        var names = InOrder(_namesOfEach.SelectMany(own => own));
        var classes = Positive.AreGiven ? PositiveAndRest(names) : WithBooleansJoined(names);
        if (classes.Count < 2)
        {
            throw new InputException(
                $"all rows have the same label, and a classifier needs two classes; {RemedyForOneClass}"
            );
        }

        if (classes.Count > Limits.Classes)
        {
            var cause = Invariant($"the files have more than {Limits.Classes} classes between them");
            throw new InputException($"{cause}; for numbers, use {OptionNames.SquaredLoss}.");
        }

        if (!Positive.AreGiven && classes.Count == names.Count)
        {
            WarnOfCodings(classes);
            WarnOfSmallClasses(classes);
        }

        return classes;
    }

    private static List<string> InOrder(IEnumerable<string> names)
    {
        List<string> sorted = [.. names.Distinct()];
        sorted.Sort((left, right) => Label.Compare(Label.Of(left), Label.Of(right)));
        return sorted;
    }

    private static bool IsNumber(string name) => Label.Of(name).IsNumber;

    private static string Listed(List<string> values, string separator) =>
        string.Join(separator, values.Take(MaxListed)) + (values.Count > MaxListed ? $"{separator}…" : "");

    private List<string> PositiveAndRest(List<string> names)
    {
        var absent = Positive.Names.FindAll(wanted => !names.Exists(name => PositiveLabels.Matches(wanted, name)));
        if (absent.Count == Positive.Names.Count)
        {
            throw new InputException(
                $"no row has a label that {OptionNames.Positive} names ({Listed(absent, ", ")}); check its spelling."
            );
        }

        Warnings.AddRange(absent.Select(name => $"no row has the label '{name}', which {OptionNames.Positive} names."));
        var positive = Positive.Names[0];
        return names.FindAll(name => !Positive.Include(name)) switch
        {
            [] => [positive],
            [{ Length: > 0 } only] => [only, positive],
            _ => [$"not {positive}", positive],
        };
    }

    private List<string> WithBooleansJoined(List<string> names)
    {
        if (Booleans.Unify(_namesOfEach) is not { } joined)
        {
            return names;
        }

        Warnings.Add(
            $"the labels {Listed(names, ", ")} are taken for spellings of the two classes "
                + $"{string.Join(" and ", joined)}; {OptionNames.Positive} overrides that."
        );
        return joined;
    }

    private void WarnOfCodings(List<string> classes)
    {
        var remedy = $"if they should be two classes, name the positive ones in {OptionNames.Positive}";
        var alike = Lookalikes.Find(classes);
        var distinctSets = _namesOfEach
            .Where(names => names.Count > 0)
            .DistinctBy(names => string.Join('\n', names))
            .ToList();
        if (classes.Count > 2 && distinctSets.Count > 1 && (alike is not null || LookLikeCodings(distinctSets)))
        {
            var lists = sources
                .Zip(_namesOfEach, (source, names) => $"{source.Name} has {Listed(names, ", ")}")
                .ToList();
            Warnings.Add(
                "the files may code their labels differently, "
                    + Invariant($"and give {classes.Count} classes ({Listed(lists, "; ")}); {remedy}.")
            );
        }
        else if (alike is not null)
        {
            Warnings.Add($"the labels {alike} differ only in case or punctuation, and are separate classes; {remedy}.");
        }
    }

    /// <summary>
    /// Files may well have different classes. These cases are those in which they more likely mean the same.
    /// </summary>
    private static bool LookLikeCodings(List<List<string>> sets)
    {
        var hasNumbersAndWords =
            sets.Exists(set => set.TrueForAll(IsNumber)) && sets.Exists(set => !set.Exists(IsNumber));
        var full = sets.FindAll(set => set.Count > 1);
        if (hasNumbersAndWords || full.Count < 2)
        {
            return hasNumbersAndWords;
        }

        // Such as 0 and 1 against −1 and 1, or 0 to 2 against 1 to 3.
        var areShiftedNumbers = full.TrueForAll(set => set.Count == full[0].Count && set.TrueForAll(IsNumber));
        return areShiftedNumbers || full.Exists(set => !set.Intersect(full[0]).Any());
    }

    private void WarnOfSmallClasses(List<string> classes)
    {
        var counts = sources
            .SelectMany(source => source.Classes.Select(own => new ClassInSource(source, own)))
            .ToList();
        var rows = counts.Sum(count => count.Class.Rows);
        var byName = counts.GroupBy(count => count.Class.Name).ToList();
        var smallest = byName.Min(group => group.Sum(count => count.Class.Rows));
        var areDeclared = sources.Exists(source => source.HasDeclaredClasses);
        var areManyNumbers = classes.Count > ClassFinder.FewClasses && classes.TrueForAll(IsNumber);
        if (!areDeclared && areManyNumbers && !AreClassNumbers(classes, smallest))
        {
            Warnings.Add(
                Invariant($"the labels are {classes.Count} different numbers, ")
                    + "and each is a class of its own; "
                    + $"if they are measurements, use {OptionNames.SquaredLoss}."
            );
            return;
        }

        var singles = byName
            .Where(group => group.Sum(count => count.Class.Rows) == 1)
            .Select(group => group.First())
            .ToList();
        if (rows >= MinRowsForRareClass && singles is [var (source, single), ..])
        {
            var more = singles.Count > 1 ? Invariant($", and so have {singles.Count - 1} more") : "";
            var line = single.FirstLine > 0 ? Invariant($", line {single.FirstLine}") : "";
            Warnings.Add(
                Invariant($"{source.Name}{line}: the class '{single.Name}' has ")
                    + $"only this row{more}; check that the label is whole and spelled right."
            );
        }
    }

    /// <summary>Whether the labels count up from 0 or 1 and all have many rows, as the letters 1 to 26 would.</summary>
    private static bool AreClassNumbers(List<string> classes, long fewestRows)
    {
        var first = Label.Of(classes[0]).Number;
        var last = Label.Of(classes[^1]).Number;
        return first is 0 or 1 && last - first == classes.Count - 1 && fewestRows >= MinRowsForRareClass;
    }

    private sealed record ClassInSource(SourceProfile Source, ClassCount Class);
}
