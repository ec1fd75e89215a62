using Dvr.Defaults;

namespace Dvr.Comparing;

/// <summary>
/// A method in a comparison, perhaps in a variant: <c>auto:edge-async</c>, <c>dvr-catalyst:printed:batch</c>.
/// </summary>
internal sealed record MethodVariant(string Name, TrainingOptions Options)
{
    /// <summary>
    /// What <c>train</c> would choose. In a comparison, <c>auto</c> is DVR wherever that can solve the problem.
    /// </summary>
    private const string Default = "default";

    /// <summary>With no names, this gives every method that can solve the problem.</summary>
    public static List<MethodVariant> Parse(string[] names, TrainingOptions options)
    {
        var chosen = names.Length > 0 ? names.Distinct() : AllNames(options);
        var variants = chosen.Select(name => Parse(name, options)).ToList();
        variants.ForEach(variant => variant.Options.Validate());
        return variants;
    }

    private static MethodVariant Parse(string name, TrainingOptions options)
    {
        var parts = name.Split(':');
        var varied = parts.Skip(1).Aggregate(options, Vary);
        var method = parts[0] switch
        {
            Default => MethodCatalog.Auto,
            MethodCatalog.Auto when MethodCatalog.DvrAuto.Can(ProblemRequirements.Of(varied)) => MethodCatalog
                .DvrAuto
                .Name,
            var named => named,
        };
        return new(name, varied with { Method = method });
    }

    /// <summary>In sync mode, DVR also runs in the other mode, in second place.</summary>
    private static List<string> AllNames(TrainingOptions options)
    {
        var needs = ProblemRequirements.Of(options);
        var others = MethodCatalog.All.Except([MethodCatalog.DvrAuto]);
        List<string> names =
        [
            MethodCatalog.Auto,
            .. others.Where(method => method.Can(needs)).Select(method => method.Name),
        ];
        if (options.Mode == TrainingMode.Sync && MethodCatalog.DvrAuto.Can(needs))
        {
            names.Insert(1, $"{MethodCatalog.Auto}:edge-async");
        }

        return names;
    }

    private static TrainingOptions Vary(TrainingOptions options, string variant) =>
        variant switch
        {
            "sync" => options with { Mode = TrainingMode.Sync },
            "edge-async" => options with { Mode = TrainingMode.EdgeAsync },
            "random" => options with { Mode = TrainingMode.EdgeAsync, EdgeOrder = EdgeOrder.Random },
            "printed" => options with { CatalystForm = CatalystForm.Printed },
            "batch" => options with { CatalystBeta = CatalystBeta.Batch },
            _ => throw new InputException(
                $"a method has no variant '{variant}'; choose from sync, edge-async, random, printed and batch."
            ),
        };
}
