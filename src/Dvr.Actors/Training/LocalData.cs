namespace Dvr.Training;

/// <summary>A node's rows in the agreed schema, from which it makes the summands of each weight vector.</summary>
internal abstract class LocalData
{
    public abstract int Count { get; }

    public static async Routine<LocalData> Of(IPort port, Portion portion, Schema schema, TrainingOptions options)
    {
        if (portion.Data is not LabelledDataset data)
        {
            var general = (SummandDataset)portion.Data;
            return new Summands(Array.ConvertAll(portion.Rows, row => general.Summands[row]), general.Dimension);
        }

        var targets = Targets(data, portion.Rows, schema.Classes);
        var classWeights = await ClassWeights(port, targets, schema.Classes, options);
        var weights = new double[targets.Length];
        for (var k = 0; k < weights.Length; k++)
        {
            weights[k] = data.Weight(portion.Rows[k]) * (classWeights.Length == 0 ? 1 : classWeights[(int)targets[k]]);
        }

        var rows = new SparseRows(data.Encode(portion.Rows, schema.Features), schema.Features.Count, options.Intercept);
        return new Labelled(new(rows, targets, weights), schema.Classes.Count, options.Loss);
    }

    public abstract Shard Shard(int vector);

    public abstract LocalData Select(int[] chosen);

    /// <summary>Each row's number to fit, or the place of its class.</summary>
    private static double[] Targets(LabelledDataset data, int[] rows, List<string> classes)
    {
        var places = new Dictionary<Label, double>();
        return Array.ConvertAll(rows, row => classes.Count == 0 ? data.Labels[row].Number
            : places.TryGetValue(data.Labels[row], out var place) ? place
            : places[data.Labels[row]] = classes.IndexOf(data.Labels[row].Name) is >= 0 and var found ? found : throw data.Changed());
    }

    private static async Routine<double[]> ClassWeights(IPort port, double[] targets, List<string> classes, TrainingOptions options)
    {
        if (options.BalanceClasses)
        {
            var mine = new double[classes.Count];
            Array.ForEach(targets, target => mine[(int)target]++);
            var counts = (await port.Sum(new Totals(mine))).Sums;
            var evenCount = counts.Sum() / counts.Count(count => count > 0);
            return Array.ConvertAll(counts, count => evenCount / count);
        }

        var weights = Dense.Filled(classes.Count, 1);
        foreach (var (label, weight) in options.ClassWeights)
        {
            var place = classes.IndexOf(Label.Of(label).Name);
            weights[place >= 0 ? place
                : throw new InputException(
                    $"class-weight names '{label}', which is not a class; the classes are {string.Join(", ", classes.Take(20))}.")] = weight;
        }

        return weights;
    }

    private sealed class Labelled(Examples examples, int classes, Loss loss) : LocalData
    {
        public override int Count => examples.Rows.Count;

        /// <summary>One class against the rest. Of two, the second is the positive one.</summary>
        public override Shard Shard(int vector) => loss.Over(classes == 0
            ? examples
            : examples with { Targets = Array.ConvertAll(examples.Targets, place => place == (classes == 2 ? 1 : vector) ? 1.0 : -1.0) });

        public override LocalData Select(int[] chosen) => new Labelled(examples.Select(chosen), classes, loss);
    }

    private sealed class Summands(ISummand[] summands, int dimension) : LocalData
    {
        public override int Count => summands.Length;

        public override Shard Shard(int vector) => new SummandShard(summands, dimension);

        public override LocalData Select(int[] chosen) => new Summands(Array.ConvertAll(chosen, row => summands[row]), dimension);
    }
}
