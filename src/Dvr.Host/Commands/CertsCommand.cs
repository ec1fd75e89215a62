namespace Dvr.Commands;

internal static class CertsCommand
{
    public static Verb Verb { get; } = new(
        "certs",
        "Make a certificate for each site, and a private certificate authority unless the folder has one.",
        ["NAME..."],
        [Keys.Out, Keys.Config],
        ["dvr certs oslo lima pune --out certs"],
        Run);

    private static ExitStatus Run(Session session, string[] names, Choices choices)
    {
        var folder = choices.Required(Keys.Out);
        SiteCertificates.Create(folder, names);
        session.Output.WriteLine(Words.Printable(
            $"Wrote certificates for {string.Join(", ", names)} to {folder}. "
            + "Give each site ca.pem and its own .pem and .key. Keep ca.key apart: it can admit new sites."));
        return ExitStatus.Done;
    }
}
