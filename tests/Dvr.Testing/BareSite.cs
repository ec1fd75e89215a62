using Dvr.Network;
using Dvr.Sites;

namespace Dvr.Testing;

/// <summary>The network of a site that will not train.</summary>
internal static class BareSite
{
    public static SiteNetwork Network(ClusterOptions cluster, int site) =>
        new(new SitePeers(cluster, site, notify: _ => { }));
}
