using Dvr.Configuration;
using Dvr.Terminal;

namespace Dvr.Commands;

/// <summary>The command <c>dvr certs</c>.</summary>
internal static class CertsCommand
{
    public static CommandSpec Spec { get; } =
        new(
            Name: "certs",
            Summary: "Make a certificate for each site, and a private certificate authority unless the folder has one.",
            Operands: [new("NAME", "A site's name, as in cluster.sites.", IsRepeated: true)],
            Keys: [SettingKeys.Out, SettingKeys.Config, SettingKeys.Verbose],
            Examples: ["dvr certs oslo lima pune --out certs"],
            Run
        );

    private static ExitStatus Run(Invocation invocation, string[] names, Settings settings)
    {
        var folder = settings.Required(SettingKeys.Out);
        SiteCertificates.Create(folder, names);
        invocation.Print(
            $"Wrote certificates for {string.Join(", ", names)} to {folder}. "
                + "Give each site ca.pem and its own .pem and .key. Keep ca.key apart: it can admit new sites."
        );
        return ExitStatus.Done;
    }
}
