using Dvr.Methods;

namespace Dvr.Comparing;

/// <summary>A method in a comparison, perhaps in a variant: <c>auto:edge-async</c>, <c>dvr-catalyst:printed:batch</c>.</summary>
internal sealed record Entrant(string Name, TrainingOptions Options)
{
    /// <summary>With no names: every method that the mode allows, and in sync also the default method in the other mode.</summary>
    public static List<Entrant> Parse(string[] names, TrainingOptions options)
    {
        if (names.Length == 0)
        {
            var sync = options.Mode == TrainingMode.Sync;
            names = [.. MethodCatalog.All.Where(method => sync || method.HasEdgeForm).Select(method => method.Name)];
            names = sync ? [names[0], $"{names[0]}:edge-async", .. names[1..]] : names;
        }

        var entrants = names.Distinct()
            .Select(name => new Entrant(name, name.Split(':').Skip(1).Aggregate(options with { Method = name.Split(':')[0] }, Vary))).ToList();
        entrants.ForEach(entrant => entrant.Options.Check());
        return entrants;
    }

    private static TrainingOptions Vary(TrainingOptions options, string variant) => variant switch
    {
        "sync" => options with { Mode = TrainingMode.Sync },
        "edge-async" => options with { Mode = TrainingMode.EdgeAsync },
        "random" => options with { Mode = TrainingMode.EdgeAsync, EdgeOrder = EdgeOrder.Random },
        "printed" => options with { CatalystForm = CatalystForm.Printed },
        "batch" => options with { CatalystBeta = CatalystBeta.Batch },
        _ => throw new InputException($"a method has no variant '{variant}'; choose from sync, edge-async, random, printed and batch."),
    };
}
