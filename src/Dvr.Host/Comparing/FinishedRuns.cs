using Dvr.Checkpoints;
using Dvr.Federations;
using Dvr.Options;
using Dvr.Packing;
using Dvr.Preparation;
using Dvr.Results;

namespace Dvr.Comparing;

/// <summary>
/// Keeps each finished run of a comparison in a checkpoint folder, so that the same command need not repeat it.
/// </summary>
internal sealed class FinishedRuns(string folder, Dataset[] data)
{
    private readonly FolderBlobStore _blobs = new(folder);

    /// <summary>
    /// The stored run with these options, or else the one that <paramref name="run"/> gives, if it is not interrupted.
    /// </summary>
    public MethodRun? GetOrRun(TrainingOptions options, Func<MethodRun?> run)
    {
        var settings = SettingsOf(options);
        var name = Invariant($"compare.{RunSettings.Hash(settings.Select(setting => setting.Value)):x}.result");
        var records = new RunRecordStore(_blobs, settings, data: null);
        if (records.Open(name) is { } stored)
        {
            return stored.Read<MethodRun>(RecordSections.Result);
        }

        // A run that real time has cut short might get further next time.
        var finished = run();
        if (finished is not null && (options.TimeLimit is null || finished.HasConverged))
        {
            records.Write(name, new Sections().Set(RecordSections.Result, finished));
        }

        return finished;
    }

    /// <summary>Another build of the methods may count differently, so it counts as other settings.</summary>
    private Setting[] SettingsOf(TrainingOptions options)
    {
        var graph = RunPreparation.BuildGraph(LocalRun.NodeCount(data.Length, options), options);
        return
        [
            .. RunSettings.OfComputation(options, graph),
            .. RunSettings.OfLimits(options),
            RunSettings.Of(RunOptions.MinCount, options),
            RunSettings.Of(RunOptions.Split, options),
            new("data", string.Join(' ', data.Select(own => own.Digest))),
            new("build", typeof(Loss).Module.ModuleVersionId.ToString()),
        ];
    }
}
