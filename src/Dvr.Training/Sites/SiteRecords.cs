using System.IO.Hashing;
using Dvr.Checkpoints;
using Dvr.Packing;
using Dvr.Preparation;
using Dvr.Results;

namespace Dvr.Sites;

/// <summary>What a site keeps in order to survive a crash: its roster, its checkpoints and its result.</summary>
/// <param name="blobs">Where the records lie.</param>
/// <param name="siteName">The site's name.</param>
/// <param name="settings">The settings that the records must have been written with.</param>
internal sealed class SiteRecords(IBlobStore blobs, string siteName, Setting[] settings)
{
    private readonly string _owner = $"site-{siteName}";

    /// <summary>The roster is needed before the data has been read, so its record is not tied to the data.</summary>
    private RunRecordStore RosterRecords =>
        new(blobs, settings, data: null) { IgnoresOtherRuns = () => HasFinishedRun };

    /// <summary>
    /// Whether the folder has the result of any run. That run needs no protection, so other settings or data then start
    /// a new one.
    /// </summary>
    private bool HasFinishedRun => blobs.Names(ResultName).Contains(ResultName);

    private RunRecordStore? _dataRecords;
    private bool[]? _savedRoster;

    public CheckpointStore Checkpoints => new(DataRecords, _owner);

    /// <summary>Whether this site has recorded that all sites have stored the result.</summary>
    public bool IsSettled { get; private set; }

    /// <summary>
    /// Whether a process of this site has gone through to the end of the run, and has not crashed before.
    /// </summary>
    public bool HasEnded { get; private set; }

    /// <summary>
    /// The Unix time at which the result that was last loaded was stored. Earlier releases did not record that.
    /// </summary>
    public long? FinishedAt { get; private set; }

    private RunRecordStore DataRecords =>
        _dataRecords ?? throw new InvalidOperationException("The data has not been read.");

    private string RosterName => $"{_owner}.epoch";

    private string ResultName => $"{_owner}.result";

    private string EndedName => $"{_owner}.ended";

    private string SettledName => $"{_owner}.settled";

    /// <summary>The roster that an earlier process saved, or null if it excluded no site.</summary>
    public bool[]? LoadRoster()
    {
        // An exclusion lasts until all remaining sites have the result. A later run is open to every site again.
        var hasSettled = blobs.Names(SettledName).Contains(SettledName);
        if (!hasSettled && RosterRecords.OpenIntact(RosterName) is { } record)
        {
            var from = record.Open(RecordSections.Roster);
            _savedRoster = [.. from.List(from.Flag)];
        }

        return _savedRoster;
    }

    public void SaveRosterIfChanged(bool[] roster)
    {
        var isUnchanged = _savedRoster is null
            ? roster.All(takesPart => takesPart)
            : _savedRoster.SequenceEqual(roster);
        if (!isUnchanged)
        {
            _savedRoster = roster;
            RosterRecords.Write(RosterName, new Sections().Set(RecordSections.Roster, to => to.List(roster, to.Flag)));
        }
    }

    /// <summary>Ties the other records to the site's data, and warns of damaged checkpoints.</summary>
    /// <exception cref="InputException">A record is from other data, other settings or a newer release.</exception>
    public void OpenFor(Dataset data, Action<string> warn)
    {
        _dataRecords = new RunRecordStore(blobs, settings, data) { IgnoresOtherRuns = () => HasFinishedRun };
        Checkpoints.ListCheckpoints(warn);
        if (HasFinishedRun && LoadResult() is null)
        {
            warn("the settings or this site's data have changed since the finished run, so the sites train anew.");
        }
        IsSettled = _dataRecords.OpenIntact(SettledName) is not null;
        HasEnded = IsSettled || _dataRecords.OpenIntact(EndedName) is not null;
    }

    public SiteResult? LoadResult()
    {
        var record = DataRecords.OpenIntact(ResultName);
        FinishedAt =
            record?.Has(RecordSections.FinishedAt) == true ? record.Open(RecordSections.FinishedAt).Long() : null;
        return record?.Read<SiteResult>(RecordSections.Result);
    }

    /// <summary>A result that is stored once more keeps its time.</summary>
    public void SaveResult(SiteResult result, long unixTime)
    {
        var record = new Sections().Set(RecordSections.Result, result);
        var time = LoadResult() is null ? unixTime : FinishedAt;
        if (time is { } known)
        {
            record.Set(RecordSections.FinishedAt, to => to.Long(known));
        }

        DataRecords.Write(ResultName, record);
    }

    /// <summary>Records that the run has ended here, and whether all sites are known to have its result.</summary>
    public void SaveEnd(bool isSettled)
    {
        if (!HasEnded || (isSettled && !IsSettled))
        {
            HasEnded = true;
            IsSettled = isSettled;
            DataRecords.Write(isSettled ? SettledName : EndedName, new Sections());
        }
    }

    /// <summary>
    /// Makes way for a new run. The result goes last, since it is what lets other runs' records be ignored.
    /// </summary>
    public void DiscardFinishedRun()
    {
        if (!HasFinishedRun)
        {
            return;
        }

        Checkpoints.DeleteThoseOfOtherRuns();
        if (_savedRoster is null)
        {
            blobs.Delete(RosterName);
        }

        blobs.Delete(SettledName);
        blobs.Delete(EndedName);
        blobs.Delete(ResultName);
        IsSettled = false;
        HasEnded = false;
    }
}

/// <summary>The outcome of a cluster's run, with the sites that it came from.</summary>
/// <param name="Outcome">The outcome.</param>
/// <param name="Roster">For each configured site, whether it took part.</param>
/// <param name="Digests">
/// Each site's data digest. A site that returns with other data must not accept this result.
/// </param>
internal sealed record SiteResult(RunOutcome Outcome, bool[] Roster, List<string> Digests) : IPackable<SiteResult>
{
    /// <summary>The hash is never 0, since 0 in a status means that there is no result.</summary>
    public static long Hash(ReadOnlySpan<byte> packed) => (long)XxHash3.HashToUInt64(packed) | 1;

    public static SiteResult Unpack(Unpacker from) =>
        new(RunOutcome.Unpack(from), [.. from.List(from.Flag)], from.List(from.Text));

    public void Pack(Packer to) => to.Item(Outcome).List(Roster, to.Flag).List(Digests, to.Text);
}
