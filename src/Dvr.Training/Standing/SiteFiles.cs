using Dvr.Files;
using Dvr.Packing;
using Dvr.Plans;

namespace Dvr.Standing;

/// <summary>What a standing site was started with. Its state folder keeps this for the operator's commands.</summary>
/// <param name="Name">The site.</param>
/// <param name="Sites">All sites.</param>
/// <param name="Data">The full path of its table.</param>
/// <param name="Map">That of its map, if one was given.</param>
/// <param name="Policy">That of its policy, if one was given.</param>
internal sealed record SiteSetup(string Name, List<string> Sites, string Data, string? Map, string? Policy)
    : IPackable<SiteSetup>
{
    public const string RecordName = "site.setup";

    public static SiteSetup Unpack(Unpacker from) =>
        new(from.Text(), from.List(from.Text), from.Text(), from.OptionalText(), from.OptionalText());

    public void Pack(Packer to) => to.Text(Name).List(Sites, to.Text).Text(Data).OptionalText(Map).OptionalText(Policy);
}

/// <summary>
/// A standing site's table, map and policy as they are now. A file that has changed is read again when it is next
/// needed. A table that has been read never changes, so no analysis sees two versions.
/// </summary>
internal sealed class SiteFiles(SiteSetup setup, Action<string> notify)
{
    private const int MaxTables = 3;
    private const int MaxReadings = 30;

    /// <summary>A file that has changed more recently may still be being written.</summary>
    private static readonly TimeSpan TimeToSettle = TimeSpan.FromSeconds(1);

    private readonly OrderedDictionary<StudyPlan, StudyTable> _tables = [];
    private (string Stamp, StudySite Site, StudyPolicy Policy)? _settings;
    private string? _tableStamp;

    /// <exception cref="InputException">The map or the policy has a mistake.</exception>
    public (StudySite Site, StudyPolicy Policy) Settings()
    {
        var map = setup.Map ?? StudySite.MapBeside(setup.Data);
        var stamp = StampOf(map) + StampOf(setup.Policy);
        if (_settings?.Stamp != stamp)
        {
            _settings = (
                stamp,
                StudySite.FromFile(setup.Data, map, setup.Name),
                setup.Policy is null ? new() : StudyPolicy.Load(setup.Policy)
            );
            _tables.Clear();
        }

        return (_settings.Value.Site, _settings.Value.Policy);
    }

    /// <exception cref="InputException">The file is no table, or it changes all the time.</exception>
    public StudyTable TableOf(StudyPlan plan)
    {
        for (var readings = 0; readings < MaxReadings; readings++)
        {
            var (site, policy) = Settings();
            var stamp = StampOf(setup.Data);
            if (stamp == _tableStamp && _tables.TryGetValue(plan, out var known))
            {
                return known;
            }

            if (stamp != _tableStamp)
            {
                NoteNewVersion(stamp);
            }

            var age = DateTime.UtcNow - File.GetLastWriteTimeUtc(setup.Data);
            Thread.Sleep(age >= TimeSpan.Zero && age < TimeToSettle ? TimeToSettle - age : TimeSpan.Zero);
            if (
                ReadUnlessChanged(new Harmoniser(plan, site, policy.Never) { IdentifiesRows = true }, stamp) is
                { } table
            )
            {
                _tables.Keys.SkipLast(MaxTables - 1).ToList().ForEach(old => _tables.Remove(old));
                return _tables[plan] = table;
            }
        }

        throw new InputException(
            setup.Data,
            0,
            "it changes while it is read; write it under another name, and then rename it."
        );
    }

    public void ForgetTables() => _tables.Clear();

    private static string StampOf(string? path) =>
        path is not null && new FileInfo(FilePaths.Resolve(path)) is { Exists: true } file
            ? Invariant($"{file.FullName} {FilePaths.Identity(path)} {file.Length} {file.LastWriteTimeUtc.Ticks}\n")
            : "\n";

    private void NoteNewVersion(string stamp)
    {
        if (_tableStamp is not null)
        {
            notify($"{setup.Data} has changed, and is read again.");
        }

        _tables.Clear();
        _tableStamp = stamp;
    }

    private StudyTable? ReadUnlessChanged(Harmoniser harmoniser, string stamp)
    {
        try
        {
            var table = harmoniser.Run();
            return StampOf(setup.Data) == stamp ? table : null;
        }
        catch (InputException) when (StampOf(setup.Data) != stamp)
        {
            return null;
        }
    }
}
