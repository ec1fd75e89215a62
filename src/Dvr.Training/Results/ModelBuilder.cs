using Dvr.Datasets;
using Dvr.Families;
using Dvr.Graphs;
using Dvr.Models;
using Dvr.Preparation;
using Dvr.Terms;

namespace Dvr.Results;

/// <summary>Makes a model from the weights of a run's fits.</summary>
internal sealed class ModelBuilder(Schema schema, TrainingOptions options, Dataset? data)
{
    private static readonly string Version = typeof(ModelBuilder).Assembly.GetName().Version!.ToString(fieldCount: 3);

    /// <summary>Adds to a summary which program and settings have made the model.</summary>
    public TrainingSummary WithOrigin(TrainingSummary summary, Graph graph)
    {
        var settings = RunSettings
            .ForPeople(options, graph)
            .Select(setting => KeyValuePair.Create(setting.Key, setting.Value));
        return summary with { Version = Version, Settings = [.. settings] };
    }

    public Model Build(
        IEnumerable<double[]> weightsOfFits,
        TrainingSummary? training = null,
        FitStatistics? statistics = null
    )
    {
        var family = data is SummandDataset ? new NamedFamily("summands") : options.Loss.Family;
        var vectorLength = schema.FeatureCount + (options.Intercept ? 1 : 0);
        return new(
            schema,
            family,
            options.Intercept,
            [.. weightsOfFits.SelectMany(weights => weights.Chunk(vectorLength))]
        )
        {
            Training = training,
            Statistics = statistics,

            IsSparse = options.L1Ratio > 0,
        };
    }
}
