using System.Security.Cryptography;
using System.Text;
using Dvr.Common;
using Dvr.Files;
using Dvr.Formulas;
using Dvr.Plans;

namespace Dvr;

/// <summary>A study's variables, its rules of inclusion and its analyses. docs/studies.md describes the text.</summary>
public sealed class StudyPlan
{
    internal const int MaxBytes = 256 << 10;

    internal const int MaxAnalyses = 1000;

    internal const string Unnamed = "the plan";

    private const int MaxNameLength = 60;

    private StudyPlan(string text, string file)
    {
        if (Encoding.UTF8.GetByteCount(text) > MaxBytes)
        {
            throw new InputException(file, 0, Invariant($"a plan may have {MaxBytes >> 10} KB; split it."));
        }

        var study = Section.Parse(file, text).Allow("study").RequiredObject("study");
        study.Allow("name", "title", "variables", "derive", "include", "mask", "analyses");
        Text = text;
        File = file;
        Hash = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));
        Name = study.Text("name") ?? throw study.Error("the study needs a name; add one.");
        Title = study.Text("title") ?? Name;
        Mask = study.Setting("mask")?.YesOrNo();
        Variables = new(study.RequiredObject("variables"), study.Object("derive"));
        Rules = study
            .Items("include")
            .ConvertAll(rule => study.At(rule.Line, () => Variables.Condition("include", rule.Line, rule.Text)));
        Analyses = ReadAnalyses(study.RequiredObject("analyses"));

        List<string>? sites = Analyses.Exists(analysis => analysis.Sites is null)
            ? null
            : [.. Analyses.SelectMany(analysis => analysis.Sites!).Distinct()];
        List<PlanVariable> compared =
        [
            .. Variables
                .All.Intersect(Analyses.SelectMany(analysis => analysis.Reads))
                .Where(variable => variable.Type != VariableType.Id),
        ];
        var comparison = Complete(new PlannedComparison(compared) { Sites = sites });
        Flow = Complete(new PlannedFlow { Sites = sites });
        Comparison = comparison with
        {
            Definition = string.Join(
                '\n',
                [comparison.Definition, .. compared.Select(variable => variable.Definition)]
            ),
        };
    }

    /// <summary>The study's name.</summary>
    public string Name { get; }

    /// <summary>The SHA-256 of the plan's text, in hex.</summary>
    public string Hash { get; }

    /// <summary>The names of its analyses, in order.</summary>
    public IReadOnlyList<string> AnalysisNames => Analyses.ConvertAll(analysis => analysis.Name);

    internal string Text { get; }

    internal string File { get; }

    /// <summary>The heading of the report.</summary>
    internal string Title { get; }

    /// <summary>Whether sums are masked. If it is null, they are wherever three sites have rows.</summary>
    internal bool? Mask { get; }

    internal PlanVariables Variables { get; }

    internal List<RowCondition> Rules { get; }

    internal List<PlannedAnalysis> Analyses { get; }

    internal PlannedFlow Flow { get; }

    internal PlannedComparison Comparison { get; }

    /// <summary>All that the sites answer, in order: the flow, the analyses, and the comparison of the sites.</summary>
    internal List<PlannedAnalysis> Steps => [Flow, .. Analyses, Comparison];

    /// <summary>Reads a plan from a file.</summary>
    /// <exception cref="InputException">It has a mistake. The message names the line.</exception>
    public static StudyPlan Load(string path) => new(LineReader.ReadAll(path, 2 * MaxBytes), path);

    /// <summary>Reads a plan from text.</summary>
    /// <param name="text">The plan.</param>
    /// <param name="name">What messages call it.</param>
    /// <exception cref="InputException">It has a mistake. The message names the line.</exception>
    public static StudyPlan Parse(string text, string name = Unnamed) => new(text, name);

    /// <exception cref="InputException">An analysis names another site than these.</exception>
    internal void RequireSites(IReadOnlyCollection<string> sites)
    {
        if (Variables.NamedSites.Find(site => !sites.Contains(site.Name)) is ({ } name, var line))
        {
            throw new InputException(
                File,
                line,
                $"there is no site '{name}'; the sites are {string.Join(", ", sites)}."
            );
        }
    }

    private List<PlannedAnalysis> ReadAnalyses(Section all)
    {
        if (all.Keys.Count is 0 or > MaxAnalyses)
        {
            throw all.Error(Invariant($"a plan needs from 1 to {MaxAnalyses:N0} analyses."));
        }

        var sections = new OrderedDictionary<string, Section>(StringComparer.OrdinalIgnoreCase);
        foreach (var name in all.Keys)
        {
            // The name is that of files too.
            var isPlain = name.Length is > 0 and <= MaxNameLength && Section.Quote(name) == name && name[0] != '-';
            if (!isPlain || sections.ContainsKey(name))
            {
                throw all.Error(
                    name,
                    $"'{name}' cannot be the name of an analysis; use letters, digits, - and _, and no name twice."
                );
            }

            var own = all.Object(name);
            sections[name] = own.Text("from") is not { } parent
                ? own
                : own.Inherit(
                    sections.GetValueOrDefault(parent)
                        ?? throw own.Error("from", $"no earlier analysis is named '{parent}'."),
                    without: "from"
                );
        }

        return [.. sections.Values.Select(ReadAnalysis)];
    }

    private PlannedAnalysis ReadAnalysis(Section section)
    {
        string[] ofAll = ["from", "where", "sites"];
        string[] ofDescription = ["describe", "by"];
        string[] ofCurves = ["curves", "step"];
        var analysis = (section.Has("formula"), section.Has("describe"), section.Has("curves")) switch
        {
            (true, false, false) => PlannedModel.Read(section.Allow([.. ofAll, .. PlannedModel.Keys]), Variables),
            (false, true, false) => PlannedDescription.Read(section.Allow([.. ofAll, .. ofDescription]), Variables),
            (false, false, true) => PlannedCurves.Read(section.Allow([.. ofAll, .. ofCurves]), Variables),
            _ => throw section
                .Allow([.. ofAll, .. ofDescription, .. ofCurves, .. PlannedModel.Keys])
                .Error($"{section.Name} needs one of formula, describe and curves."),
        };
        if (section.Has("sites") && section.List("sites") is [])
        {
            throw section.Error("sites", "sites needs a site; name one, or leave it out.");
        }

        Variables.NamedSites.AddRange(section.Items("sites"));
        return Complete(
            analysis with
            {
                Where = section.Text("where") is { } where
                    ? section.At(section.LineOf("where"), () =>
                        Variables.Condition("where", section.LineOf("where"), where)
                    )
                    : null,
                Sites = section.Has("sites") ? [.. section.List("sites").Distinct()] : null,

                Text = $"{section.Name} {section.Spell()}",
            }
        );
    }

    /// <summary>Adds what an analysis depends on.</summary>
    private T Complete<T>(T analysis)
        where T : PlannedAnalysis
    {
        var ofConditions = Rules.Append(analysis.Where).SelectMany(condition => condition?.Syntax.Names ?? []);
        var names = Variables.WithSources(analysis.Names.Concat(ofConditions.Select(name => name.Name)));
        List<PlanVariable> reads = [.. names.Select(Variables.Find).OfType<PlanVariable>()];
        string[] lines =
        [
            analysis.Text,
            $"sites = {(analysis.Sites is { } sites ? Section.Spell(sites) : "all")}",
            $"include = {Section.Spell(Rules.Select(rule => rule.Source.Text))}",
            $"mask = {(Mask is { } mask ? KebabCase.Of(mask) : "auto")}",
            .. reads.Select(variable => variable.Definition),
        ];
        return analysis with
        {
            Reads = reads,
            UsesSite = names.Exists(Variables.IsSite),
            Definition = string.Join('\n', lines),
        };
    }
}
