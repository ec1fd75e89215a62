using Dvr.Common;
using Dvr.Preparation;

namespace Dvr.Results;

/// <summary>What a run has found out about its model, beyond the weights.</summary>
internal sealed record ModelAssessment(SiteCensus Census) : IPackable<ModelAssessment>
{
    public static ModelAssessment None { get; } = new(SiteCensus.Empty);

    public FitStatistics? Statistics { get; init; }

    /// <summary>The measures on the test files.</summary>
    public Measures? Test { get; init; }

    /// <summary>The measures of each row's prediction by the model of its fold.</summary>
    public Measures? Validation { get; init; }

    /// <summary>The measures on the training rows.</summary>
    public Measures? Training { get; init; }

    public int UnconvergedFolds { get; init; }

    public static ModelAssessment Unpack(Unpacker from) =>
        new(SiteCensus.Unpack(from))
        {
            Statistics = from.Optional<FitStatistics>(),
            Test = from.Optional<Measures>(),
            Validation = from.Optional<Measures>(),
            Training = from.Optional<Measures>(),
            UnconvergedFolds = from.Int(),
        };

    public void Pack(Packer to) =>
        to.Item(Census)
            .Optional(Statistics)
            .Optional(Test)
            .Optional(Validation)
            .Optional(Training)
            .Int(UnconvergedFolds);
}
