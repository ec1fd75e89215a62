using Dvr.Configuration;
using Dvr.Relaying;
using Dvr.Terminal;

namespace Dvr.Commands;

/// <summary>The command <c>dvr relay</c>.</summary>
internal static class RelayCommand
{
    public static CommandSpec Spec { get; } =
        new(
            Name: "relay",
            Summary: "Join the connections of sites that can only dial out. It holds no data, "
                + "and runs until it is stopped.",
            Operands: [],
            Keys: [SettingKeys.Config, SettingKeys.Quiet, SettingKeys.Verbose],
            Examples: ["dvr relay --config cluster.conf"],
            Run
        );

    private static ExitStatus Run(Invocation invocation, string[] operands, Settings settings)
    {
        settings.Required(SettingKeys.Config);
        var cluster = OptionsBinder.Cluster(settings);
        if (cluster.Relay is null)
        {
            throw new InputException("the settings name no relay; set cluster.relay to its host:port.");
        }

        cluster.Validate();
        Action<string> notify = settings.IsOn(SettingKeys.Quiet) ? _ => { } : invocation.Warn;
        var server = new RelayServer(cluster, settings.Text(ClusterKeys.RelayBind), notify);
        server.Run(invocation.LoggerFactory, invocation.Cancellation).GetAwaiter().GetResult();
        return ExitStatus.Done;
    }
}
