using Dvr.Configuration;
using Dvr.Files;
using Dvr.Options;
using Dvr.Sites;
using Dvr.Standing;
using Dvr.Terminal;
using Dvr.Text;

namespace Dvr.Commands;

/// <summary>The command <c>dvr serve</c>.</summary>
internal static class ServeCommand
{
    private const string AuditName = "audit.jsonl";

    public static CommandSpec Spec { get; } =
        new(
            Name: "serve",
            Summary: "Stay up as one site, and answer the plans that this site approves.",
            Operands: [Operand.Table],
            Keys:
            [
                SettingKeys.Config,
                SettingKeys.Name,
                SettingKeys.State,
                SettingKeys.Map,
                SettingKeys.Policy,
                SettingKeys.Audit,
                SettingKeys.Quiet,
                SettingKeys.Verbose,
            ],
            Examples: ["dvr serve north.csv --config cluster.conf --name north --state state --policy policy.conf"],
            Run
        );

    private static ExitStatus Run(Invocation invocation, string[] operands, Settings settings)
    {
        settings.Required(SettingKeys.Config);
        var cluster = OptionsBinder.Cluster(settings);
        cluster.Validate();
        var name = settings.Required(SettingKeys.Name);
        var folder = settings.Required(SettingKeys.State);
        Action<string> notify = settings.IsOn(SettingKeys.Quiet)
            ? _ => { }
            : notice => invocation.Warn(FlagSpelling.AsKeys(notice));
        var peers = new SitePeers(cluster, cluster.IndexOf(name), notify);
        if (cluster.Analysts.Count == 0)
        {
            throw new InputException("nobody could send this site a plan; list the analysts under cluster.analysts.");
        }

        if (ByteSource.IsPipe(operands[0]) || !File.Exists(operands[0]))
        {
            throw new InputException(
                operands[0],
                0,
                "a standing site reads its table again and again, and this is no file; check the path."
            );
        }

        // The audit file has this site's own figures, so a new folder is for its owner alone.
        var isNew = !Directory.Exists(folder);
        using var claim = StandingSite.Claim(folder, Spec.Name);
        if (isNew && !OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(folder, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
        }

        var setup = new SiteSetup(
            name,
            [.. cluster.Sites.Select(site => site.Name)],
            Path.GetFullPath(operands[0]),
            FullPath(SettingKeys.Map),
            FullPath(SettingKeys.Policy)
        );
        var auditFile = settings.Text(SettingKeys.Audit) ?? Path.Combine(folder, AuditName);
        OutputGuard.Check([auditFile], [setup.Data, setup.Map, setup.Policy], settings);
        var map = setup.Map ?? StudySite.MapBeside(setup.Data) ?? "none";
        notify($"the table is {setup.Data}, the map is {map}, and the policy is {setup.Policy ?? "the default"}.");
        StandingRunner
            .Run(peers, new(folder, setup, notify), auditFile, invocation.LoggerFactory, invocation.Cancellation)
            .GetAwaiter()
            .GetResult();
        return ExitStatus.Done;

        string? FullPath(SettingKey key) => settings.Text(key) is { } path ? Path.GetFullPath(path) : null;
    }
}
