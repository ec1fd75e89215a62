using System.Net;

namespace Dvr.Network;

/// <summary>Finds the HTTP proxy through which the relay is dialled.</summary>
internal static class ProxyChoice
{
    /// <summary>The machine's proxy, or null if there is none for this address.</summary>
    public static IWebProxy? For(Uri relay)
    {
        var noProxy = Environment.GetEnvironmentVariable("no_proxy") is { Length: > 0 } lowerCase
            ? lowerCase
            : Environment.GetEnvironmentVariable("NO_PROXY");
        var proxy = HttpClient.DefaultProxy;
        return Excludes(noProxy ?? "", relay) || proxy.IsBypassed(relay) || proxy.GetProxy(relay) is null
            ? null
            : proxy;
    }

    /// <summary>Reads <c>NO_PROXY</c> as curl and Go do. .NET alone knows only names and their endings.</summary>
    public static bool Excludes(string noProxy, Uri relay) =>
        noProxy.Split([',', ' '], StringSplitOptions.RemoveEmptyEntries).Any(entry => Matches(entry, relay));

    private static bool Matches(string entry, Uri relay)
    {
        var hasAddress = IPAddress.TryParse(relay.DnsSafeHost, out var address);
        if (entry.Contains('/', StringComparison.Ordinal))
        {
            return hasAddress && IPNetwork.TryParse(entry, out var network) && network.Contains(address!);
        }

        if (IPEndPoint.TryParse(entry, out var endPoint))
        {
            return endPoint.Address.Equals(address) && (endPoint.Port == 0 || endPoint.Port == relay.Port);
        }

        var ownPort = Invariant($":{relay.Port}");
        var host = entry.EndsWith(ownPort, StringComparison.Ordinal) ? entry[..^ownPort.Length] : entry;
        var domain = "." + host.TrimStart('*', '.');
        return host == "*" || ("." + relay.Host).EndsWith(domain, StringComparison.OrdinalIgnoreCase);
    }
}
