using System.Runtime.CompilerServices;
using Dvr.Cells;
using Dvr.Collectives;
using Dvr.Common;
using Dvr.Datasets;
using Dvr.Families;
using Dvr.Models;
using Dvr.Numerics;
using Dvr.Options;
using Dvr.Problems;
using Dvr.Terms;

namespace Dvr.Preparation;

/// <summary>A node's rows, encoded in the agreed schema. It makes the local problem of each weight vector.</summary>
internal abstract class NodeData
{
    public abstract int RowCount { get; }

    /// <summary>The rows that have any weight.</summary>
    public virtual int WeightedRowCount => RowCount;

    /// <summary>How many problems make a model: one for each class against the rest, or else one.</summary>
    public virtual int FitCount => 1;

    public virtual bool HasOffsets => false;

    /// <summary>The features, targets and weights. Summands have none.</summary>
    public virtual LabelledRows? Labelled => null;

    /// <summary>The kind of model that its problems are of.</summary>
    public virtual Family Family => new NamedFamily("summands");

    /// <summary>Each row's number in its data set.</summary>
    public int[] RowNumbers { get; private init; } = [];

    public static async Routine<NodeData> Encode(
        ICommunicator communicator,
        Partition partition,
        Schema schema,
        TrainingOptions options
    )
    {
        if (partition.Data is SummandDataset general)
        {
            return new SummandData(Array.ConvertAll(partition.Rows, row => general.Summands[row]), general.Dimension)
            {
                RowNumbers = partition.Rows,
            };
        }

        partition = schema.Rules == CellRules.Third ? partition : partition.ReadUnder(schema.Rules);
        var data = (LabelledDataset)partition.Data;
        var hasClasses = schema.Classes.Count > 0;
        var rows = AdmittedRows(data, partition, schema);
        var labels = data.LabelsOf(rows, schema.Features);
        var targets = hasClasses ? ClassIndices(data, labels, schema) : Array.ConvertAll(labels, label => label.Number);
        var times = data.TimesOf(rows, schema.Features);
        targets = times is null ? targets : await EventCodes.ToIndicators(communicator, targets);
        var classWeights = options.BalanceClasses
            ? await ClassWeights.Balanced(communicator, targets, schema.Classes.Count)
            : ClassWeights.Listed(options.ClassWeights, schema.Classes);

        var weights = data.WeightsOf(rows, schema.Features);
        for (var k = 0; k < weights.Length && hasClasses; k++)
        {
            weights[k] *= classWeights[(int)targets[k]];
        }

        var encoded = data.Encode(rows, schema.Features);
        var features = new SparseRows(encoded, schema.Features.Count, options.Intercept);
        var offsets = data.OffsetsOf(rows, schema.Features);
        if (offsets is not null && schema.Classes.Count > 2)
        {
            throw new InputException(
                "an offset is added to one margin, and more than two classes have several; leave it out."
            );
        }

        var ids = data.Clusters is { } all ? Array.ConvertAll(rows, row => all[row]) : null;
        return new LinearData(
            new(features, targets, weights)
            {
                Offsets = offsets,
                Clusters = options.IsMixed ? null : ids,
                Groups = options.IsMixed ? ids : null,
                Times = times,
            },
            schema.Classes.Count,
            options.Loss.Family
        )
        {
            RowNumbers = rows,
        };
    }

    /// <summary>The problem whose solution is the weight vector with this number.</summary>
    public abstract LocalProblem ProblemFor(int vector);

    public abstract NodeData Select(int[] chosen);

    /// <summary>The same rows in a negative binomial model with this θ.</summary>
    public virtual NodeData WithTheta(double theta) => this;

    /// <summary>The same rows with the features of the site effects, as those of one site.</summary>
    public virtual NodeData AtSite(CategoryTerm term, string site) =>
        throw new InputException($"summands have no intercept; leave out {OptionNames.SiteEffects}.");

    /// <summary>Predicts every row with a model, and adds it to the measures. Summands have no predictions.</summary>
    public virtual void Measure(Model model, MeasureAccumulator measures, bool isWeighted) { }

    /// <summary>
    /// A run that an earlier release has begun goes on with the rows that it had, whatever their weights.
    /// </summary>
    private static int[] AdmittedRows(LabelledDataset data, Partition partition, Schema schema)
    {
        var own = data.UsableRows(partition.Rows, schema.Features);
        if (schema.Rules != CellRules.Third || !data.MustCountWeights)
        {
            return own;
        }

        var all = partition.IsPart ? data.UsableRows(Partition.Whole(data).Rows, schema.Features) : own;
        return data.AdmitsWeights(all, schema.Features) ? own : [];
    }

    [MethodImpl(Jit.Optimize)]
    private static double[] ClassIndices(LabelledDataset data, Label[] labels, Schema schema)
    {
        // Spelling a label's name is slow, so it is done once for each different label.
        var distinct = new DistinctLabels();
        var classOfLabel = new List<int>();
        var indices = new double[labels.Length];
        for (var k = 0; k < labels.Length; k++)
        {
            var number = distinct.NumberOf(labels[k]);
            if (number == classOfLabel.Count)
            {
                var index = schema.ClassOf(labels[k].Name);
                classOfLabel.Add(index >= 0 ? index : throw data.UnknownClass(labels[k]));
            }

            indices[k] = classOfLabel[number];
        }

        return indices;
    }

    /// <summary>The target of each row is the number to fit, or the index of its class.</summary>
    private sealed class LinearData(LabelledRows rows, int classCount, Family family) : NodeData
    {
        public override int RowCount => rows.Features.Count;

        public override int WeightedRowCount => RowCount - rows.Weights.Count(0);

        public override int FitCount => family.FitCount(classCount);

        public override bool HasOffsets => rows.Offsets is not null;

        public override LabelledRows Labelled => rows;

        public override Family Family => family;

        public override NodeData WithTheta(double theta) =>
            new LinearData(rows, classCount, family.WithTheta(theta)) { RowNumbers = RowNumbers };

        public override LocalProblem ProblemFor(int vector) => family.ProblemFor(rows, classCount, vector);

        public override NodeData Select(int[] chosen) => new LinearData(rows.Select(chosen), classCount, family);

        public override NodeData AtSite(CategoryTerm term, string site)
        {
            var features = rows.Features.WithIndicators(term.Width, term.FeatureOf(site));
            return new LinearData(rows with { Features = features }, classCount, family) { RowNumbers = RowNumbers };
        }

        public override void Measure(Model model, MeasureAccumulator measures, bool isWeighted)
        {
            for (var row = 0; row < RowCount; row++)
            {
                var scores = Array.ConvertAll(model.Vectors, vector => rows.Margin(row, vector));
                measures.Add(
                    new Prediction(model.Schema.Classes, scores, model.Family),
                    rows.Targets[row],
                    isWeighted ? rows.Weights[row] : null
                );
            }
        }
    }

    private sealed class SummandData(ISummand[] summands, int dimension) : NodeData
    {
        public override int RowCount => summands.Length;

        public override LocalProblem ProblemFor(int vector) => new SummandProblem(summands, dimension);

        public override NodeData Select(int[] chosen) =>
            new SummandData(Array.ConvertAll(chosen, row => summands[row]), dimension);
    }
}
