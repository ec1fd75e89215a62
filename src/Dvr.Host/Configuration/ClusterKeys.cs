using Dvr.Options;

namespace Dvr.Configuration;

/// <summary>The settings of a real cluster. They stand only in a settings file.</summary>
internal static class ClusterKeys
{
    public static readonly OptionSpec<ClusterOptions> Sites = new("cluster.sites", "")
    {
        IsList = true,
        Set = (cluster, given) => cluster with { Sites = [.. given.List().Select(site => ParseSite(given, site))] },
    };

    public static readonly OptionSpec<ClusterOptions> Analysts = new("cluster.analysts", "")
    {
        IsList = true,
        Set = (cluster, given) =>
            cluster with
            {
                Analysts = [.. given.List().Select(analyst => ParseSite(given, analyst).Name)],
            },
    };

    public static readonly OptionSpec<ClusterOptions> Certificates = new("cluster.certificates", "")
    {
        Set = (cluster, given) => cluster with { Certificates = Settings.InputPath(given) },
    };

    /// <summary>Only the relay reads this one.</summary>
    public static readonly SettingKey RelayBind = new("cluster.relay-bind", "");

    public static readonly OptionSpec<ClusterOptions>[] OfSites =
    [
        Sites,
        Analysts,
        Certificates,
        new("cluster.revoked", "") { IsList = true, Set = (cluster, given) => cluster with { Revoked = given.List() } },
        new("cluster.name", "") { Set = (cluster, given) => cluster with { Name = given.Text } },
        new("cluster.relay", "") { Set = (cluster, given) => cluster with { Relay = given.Text } },
        new("cluster.on-lost-site", "")
        {
            Set = (cluster, given) => cluster with { OnLostSite = given.OneOf<OnLostSite>() },
        },
        new("cluster.join-timeout", "") { Set = (cluster, given) => cluster with { JoinTimeout = given.Time() } },
        new("cluster.lost-after", "") { Set = (cluster, given) => cluster with { LostAfter = given.Time() } },
        new("cluster.linger", "") { Set = (cluster, given) => cluster with { Linger = given.Time() } },
    ];

    private static SiteAddress ParseSite(SettingValue given, string fields)
    {
        if (!fields.StartsWith(SettingsFile.SiteMark, StringComparison.Ordinal))
        {
            throw given.Wrong("a list of { name = …, address = \"host:port\" }", fields);
        }

        var values = fields[SettingsFile.SiteMark.Length..].Split(SettingsFile.FieldSeparator);
        return new(values[0], values.ElementAtOrDefault(1) ?? "", values.ElementAtOrDefault(2));
    }
}
