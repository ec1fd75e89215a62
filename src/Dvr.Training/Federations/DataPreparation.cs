using Dvr.Collectives;
using Dvr.Common;
using Dvr.Costs;
using Dvr.Datasets;
using Dvr.Defaults;
using Dvr.Options;
using Dvr.Preparation;
using Dvr.Problems;
using Dvr.Results;
using Dvr.Simulation;
using Dvr.Terms;

namespace Dvr.Federations;

/// <summary>
/// A node's rows, ready for any analysis, with what all nodes have agreed about theirs. It never changes.
/// </summary>
/// <param name="Schema">The features and classes.</param>
/// <param name="Rows">This node's rows, encoded in that schema.</param>
/// <param name="Folds">Which of those are held out together.</param>
/// <param name="Census">The rows of each site.</param>
/// <param name="Problem">The counts of all nodes' rows, with λ and τ.</param>
/// <param name="Defaults">The method, and the kind of intercept.</param>
internal sealed record PreparedData(
    Schema Schema,
    NodeData Rows,
    RowFolds Folds,
    SiteCensus Census,
    GlobalProblem Problem,
    ResolvedDefaults Defaults
)
{
    public PreparedData At(double lambda) => this with { Problem = Problem with { Lambda = lambda } };

    public PreparedData WithTheta(double theta) =>
        this with
        {
            Schema = Schema with { Theta = theta },
            Rows = Rows.WithTheta(theta),
        };

    /// <summary>The same with only some of each node's rows, which takes a sum to count them.</summary>
    public async Routine<PreparedData> With(NodeData rows, Federation federation)
    {
        var counted = await DataPreparation.Count(federation, rows);
        return this with { Rows = rows, Problem = counted.Problem with { Lambda = Problem.Lambda } };
    }
}

/// <summary>Agrees the schema with the other nodes, and encodes and counts this node's rows.</summary>
internal sealed class DataPreparation(Federation federation)
{
    /// <summary>About how many vectors a node holds for its method, its gossip and its checks.</summary>
    private const int VectorsPerNode = 10;

    /// <summary>The length of a row takes about this share of the time of its gradient.</summary>
    private const double GradientsPerNorm = 0.2;

    private readonly NodeContext _node = federation.Node;
    private readonly TrainingOptions _options = federation.Options;
    private readonly RunProgress _progress = federation.Progress;

    public static Subject Sum { get; } =
        new("rows and entries")
        {
            Content = "how many of the rows' numbers are not 0, and the sum of the squares of all",
        };

    /// <summary>Counts the rows of all nodes. The default λ, τ and method follow from the counts.</summary>
    public static async Routine<CountedRows> Count(Federation federation, NodeData own, bool choosesMethod = false)
    {
        var (_, graph, partition, options, _) = federation.Node;
        var local = own.ProblemFor(0);
        var smoothness = choosesMethod ? Enumerable.Range(0, own.RowCount).Sum(local.Smoothness) : 0;
        var part = new Totals(
            Sums: [own.RowCount, local.Entries, smoothness],
            Maxima: options.Mask ? [] : [own.RowCount]
        );
        var totals = await federation.Gate.AllReduce(Sum, part);
        var rows = totals.Sums[0];
        if (rows == 0)
        {
            throw new InputException("there are no rows to train on.");
        }

        // A masked run plans as real sites on a complete graph would, so that its bits are the same on every network.
        var isOverNetwork = federation.Node.IsOverNetwork || options.Mask;
        graph = options.Mask ? Topology.Complete.Build(graph.NodeCount, options.Seed) : graph;

        var entriesPerRow = totals.Sums[1] / rows;
        var tau = options.Tau ?? RoundCost.Estimate(local.Dimension, entriesPerRow, graph.LargestDegree, isOverNetwork);
        var maxNodeRows = (int)(options.Mask ? Math.Ceiling(rows / graph.NodeCount) : totals.Maxima[0]);
        var problem = new GlobalProblem((long)rows, maxNodeRows, LambdaFor(rows, options), tau)
        {
            L1Ratio = options.L1Ratio,
        };
        var size = new ProblemSize(
            IsTable: partition.Data is TableDataset,
            local.VectorLength,
            local.VectorCount,
            entriesPerRow / local.VectorCount,
            maxNodeRows,
            graph,
            isOverNetwork
        )
        {
            MeanSmoothness = totals.Sums[2] / rows,
        };
        return new(problem, size);
    }

    public async Routine<PreparedData> Run()
    {
        var gate = federation.Gate;
        var schema = await AgreeOnSchema();
        var encoded = await NodeData.Encode(gate, _node.Partition, schema, _options);

        // A pooled census holds no counts, so it need not wait for the check, and travels beside it.
        var pooledCensus = _node.Partition.Data.Guard.IsPooled ? TakeCensus(encoded) : null;
        var design = new DesignCheck(_node.Partition, _node.Node, _options, gate);
        var (rows, folds, note) = await (
            _node.Masks is { } masks ? design.RunMasked(encoded, schema, masks.Rules) : design.Run(encoded, schema)
        );
        schema = schema with { Warnings = [.. schema.Warnings.Union(await CheckLabel(rows, schema, note))] };
        var census = await (pooledCensus ?? TakeCensus(rows));
        if (_options.IsSurvival && census.HasTestFiles)
        {
            throw new InputException("Cox's model is not measured on a test file; give folds in its place.");
        }

        if (_options.SiteEffects)
        {
            var sites = census.Entries.FindAll(site => site.Used > 0).ConvertAll(site => site.Name);
            schema = schema with
            {
                SiteTerm = schema.SiteTerm ?? ReferenceRules.SiteTerm(schema.Features, sites, _options),
            };
            rows = AtSite(rows, schema.SiteTerm, census.NameOf(_node.Node));
        }

        await CouplingCheck.Run(gate, rows.Labelled, rows.Family);
        var choosesMethod = _options.Method == MethodCatalog.Auto;
        var (problem, size) = await Count(federation, rows, choosesMethod);
        var defaults = _progress.Find<ResolvedDefaults>(RecordSections.Defaults)
            ?? ResolvedDefaults.Of(_options, size, problem);
        WarnOfFewRows(rows, size, defaults);
        CheckClusters(rows, schema);
        folds = _options.FoldsBySite ? RowFolds.BySite(rows, _node.Node, _node.Graph.NodeCount) : folds;
        _progress.Keep(RecordSections.Schema, schema);
        _progress.Keep(RecordSections.Defaults, defaults);
        if (!_progress.IsResumed)
        {
            var timeOfNorms = choosesMethod ? GradientsPerNorm * problem.MaxNodeRows : 0;
            var cost = RunCost.Zero with
            {
                OverheadTime = timeOfNorms + federation.TimeOfSums(gate.Reductions, problem.Tau),
            };
            _progress.Keep(RecordSections.Fits, FitProgress.None with { TrialCost = cost });
        }

        return new(schema, rows, folds, census, problem, defaults);
    }

    private static double LambdaFor(double rows, TrainingOptions options)
    {
        if (options.C is not { } cost)
        {
            return options.Lambda ?? 1 / rows;
        }

        // LIBLINEAR's squared loss is twice ours.
        var lossFactor = options.Loss == Loss.Squared ? 2 : 1;
        return 1 / (rows * (cost * lossFactor));
    }

    private static NodeData AtSite(NodeData rows, CategoryTerm term, string site) =>
        term.Categories.Contains(site) || rows.WeightedRowCount == 0
            ? rows.AtSite(term, site)
            : throw new InputException(
                $"the run began with no site named '{site}'; give the files the names that they had."
            );

    private Routine<SiteCensus> TakeCensus(NodeData rows) =>
        SiteCensus.Take(federation.Gate, _node.Node, _node.Partition, rows, hasTestFile: _node.TestFile is not null);

    private async Routine<Schema> AgreeOnSchema()
    {
        var agreement = new SchemaAgreement(federation.Gate, _node.Node, _node.Partition, _options)
        {
            IsOverNetwork = _node.IsOverNetwork,
        };
        if (_node.Partition.Data is TableDataset { UsesSite: true } table)
        {
            table.Site = await SiteCensus.NameOfSite(federation.Gate, _node.Node, _node.Partition);
        }

        var schema = _progress.Find<Schema>(RecordSections.Schema)
            ?? await (_node.Partition.Data.Guard.IsMasked ? AgreeUnderMasks() : agreement.Run());
        if (schema.Features is TableFeatures { Frame: not null } variables)
        {
            schema = await new KnotAgreement(federation.Gate, _node.Partition, variables).Run(schema, _options);
        }

        RequireFitForAnalyses(schema);
        RequireMemory(schema);
        if (_progress.IsResumed)
        {
            agreement.RecallFindings(schema);
        }

        if (_node.IsReporter)
        {
            var notice = Invariant($"agreed on {schema.Features.Count:N0} features.");
            _node.Control.Report(new() { Schema = schema, Notice = notice });
        }

        return schema;
    }

    private Routine<Schema> AgreeUnderMasks() =>
        new MaskedAgreement(federation.Gate, _node.Node, _node.Partition, _options, _node.Masks!.Rules).Run();

    /// <summary>
    /// Sites may differ in their guards, so all take part in this even if they have none. A masked run has checked its
    /// label with its rows.
    /// </summary>
    private Routine<List<string>> CheckLabel(NodeData rows, Schema schema, string? note)
    {
        var guard = _node.Partition.Data.Guard;
        if (_options.Mask)
        {
            return Routine<List<string>>.Of(note is null ? [] : [$"{_node.Partition.Name}: {note}"]);
        }

        return (_node.IsOverNetwork || guard.IsOn) && schema.Rules == CellRules.Third
            ? new LabelCheck(federation.Gate, guard, _node.Partition.Name).Run(rows.Labelled, schema, note)
            : Routine<List<string>>.Of([]);
    }

    private void WarnOfFewRows(NodeData rows, ProblemSize size, ResolvedDefaults defaults)
    {
        if (_node.Partition.Site is not null && (_options.MinRows is null || _options.IsMinRowsShared))
        {
            var newtonTerms = defaults.Method == MethodCatalog.Newton.Name ? size.VectorLength : 0;
            _node.Partition.Data.Guard.WarnOfFewRows(rows.RowCount, newtonTerms);
        }
    }

    /// <summary>
    /// The clusters of a site are what its clustered errors rest on. Without any, an id should not repeat.
    /// </summary>
    private void CheckClusters(NodeData rows, Schema schema)
    {
        var (data, guard) = (_node.Partition.Data, _node.Partition.Data.Guard);
        if (rows.Labelled?.Clusters is { } clusters)
        {
            if (!guard.IsPooled && !_node.Partition.IsPart && guard.IsTooFew(clusters.Distinct().Count()))
            {
                guard.AdmitSmallCell(Invariant($"its rows lie in fewer than {guard.MinCount} clusters"));
            }
        }
        else if (
            _options is { Lambda: 0, IsMixed: false }
            && _node.Partition.DescribesDataset
            && data is TableDataset table
        )
        {
            table.WarnOfRepeatedIds(schema.Features);
        }
    }

    /// <summary>Refuses, before any training, an analysis that this data cannot have.</summary>
    private void RequireFitForAnalyses(Schema schema)
    {
        var hasSiteTerm = _options.SiteEffects || schema.Features is FormulaFeatures { Frame.UsesSite: true };
        var fault = _options switch
        {
            { BySite: true } or { FoldsBySite: true } when _node.Partition.IsPart =>
                "a single file is one site; for figures by site, give a file for each",
            { FoldsBySite: true } when hasSiteTerm =>
                "a site that is left out has no effect of its own; leave the site out of the model, or give a "
                    + "number of folds",
            { BySite: true } when schema.VectorCount > 1 =>
                $"by-site takes two classes at most; name the positive ones in {OptionNames.Positive}",
            { IsMixed: true } when schema.VectorCount > 1 =>
                $"a random intercept takes two classes at most; name the positive ones in {OptionNames.Positive}",
            { IsMixed: true, BySite: true }
                when schema.Features is FormulaFeatures { Frame: var frame }
                    && frame.Source.Find(frame.Terms.Cluster!.Name) is null =>
                "a site alone has no random intercept for the site; leave out by-site",
            { TermTests: true } when schema.Features is IndexedFeatures =>
                "term-tests needs the terms of a table, and numbered features have none",
            { TermTests: true } when _options.Loss.Family.FitCount(schema.Classes.Count) > 1 =>
                "term-tests needs one model of all classes; use the multinomial loss",
            _ => null,
        };
        if (fault is not null)
        {
            throw new InputException($"{fault}.");
        }
    }

    private void RequireMemory(Schema schema)
    {
        var nodesInProcess = _node.IsOverNetwork ? 1 : _node.Graph.NodeCount;
        var vectors = (VectorsPerNode * nodesInProcess) + schema.VectorCount;
        var bytes = (double)sizeof(double) * schema.Features.Count * vectors;
        Limits.RequireMemory(bytes, "training so many features", "use fewer nodes or features");
    }
}

/// <summary>What follows from the counts of all nodes' rows.</summary>
internal sealed record CountedRows(GlobalProblem Problem, ProblemSize Size);
