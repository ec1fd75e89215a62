namespace Dvr.Configuration;

/// <summary>The settings of a real cluster. They stand only in a settings file.</summary>
internal static class ClusterKeys
{
    public static readonly SettingKey Sites = new("cluster.sites", "", IsList: true);
    public static readonly SettingKey Certificates = new("cluster.certificates", "");
    public static readonly SettingKey Revoked = new("cluster.revoked", "", IsList: true);
    public static readonly SettingKey Relay = new("cluster.relay", "");
    public static readonly SettingKey RelayBind = new("cluster.relay-bind", "");
    public static readonly SettingKey OnLostSite = new("cluster.on-lost-site", "");
    public static readonly SettingKey JoinTimeout = new("cluster.join-timeout", "");
    public static readonly SettingKey LostAfter = new("cluster.lost-after", "");
    public static readonly SettingKey Linger = new("cluster.linger", "");
}
