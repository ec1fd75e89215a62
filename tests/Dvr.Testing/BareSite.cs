using Dvr.Federations;
using Dvr.Network;
using Dvr.Sites;

namespace Dvr.Testing;

/// <summary>The network of a site that will not train.</summary>
internal static class BareSite
{
    public static SiteNetwork Network(ClusterOptions cluster, int site) =>
        new(new Site(cluster, site, new(), new RunControl(new(), progress: null, default), userStore: null));
}
