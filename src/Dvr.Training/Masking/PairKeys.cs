using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Dvr.Packing;

namespace Dvr.Masking;

/// <summary>
/// The keys that one node shares with each other node, for one attempt. They are only ever in memory.
/// </summary>
/// <param name="node">This node.</param>
/// <param name="keys">The key for each node. This node's own is not used.</param>
internal sealed class PairKeys(int node, byte[][] keys)
{
    private const int KeyBytes = 32;
    private const int NonceBytes = 12;
    private const int TagBytes = 16;

    private long _masksSoFar;

    public int NodeCount => keys.Length;

    /// <summary>Random keys for nodes that are all in this process.</summary>
    public static PairKeys[] Draw(int nodeCount)
    {
        var nodes = Enumerable.Range(0, nodeCount).ToArray();
        var withEarlier = Array.ConvertAll(nodes, later =>
            Array.ConvertAll(nodes[..(later + 1)], _ => RandomNumberGenerator.GetBytes(KeyBytes))
        );
        return Array.ConvertAll(nodes, own => new PairKeys(own, Array.ConvertAll(nodes, other => KeyOf(own, other))));

        byte[] KeyOf(int one, int other) => withEarlier[Math.Max(one, other)][Math.Min(one, other)];
    }

    /// <summary>
    /// Adds a mask for each later node, and subtracts one for each earlier node. Every call takes new masks, so all
    /// nodes must make the same calls in the same order.
    /// </summary>
    /// <param name="words">Some integers.</param>
    /// <param name="width">The words of each.</param>
    public void Mask(ulong[] words, int width)
    {
        Span<byte> nonce = stackalloc byte[NonceBytes];
        Span<byte> unusedTag = stackalloc byte[TagBytes];
        BinaryPrimitives.WriteInt64LittleEndian(nonce, _masksSoFar++);

        // AES-GCM encrypts in counter mode, so it turns zeros into the key stream.
        var mask = GC.AllocateUninitializedArray<ulong>(words.Length);
        var bytes = MemoryMarshal.AsBytes(mask.AsSpan());
        for (var other = 0; other < keys.Length; other++)
        {
            if (other != node)
            {
                using var cipher = new AesGcm(keys[other], TagBytes);
                bytes.Clear();
                cipher.Encrypt(nonce, bytes, bytes, unusedTag);
                FixedPoint.Add(words, mask, width, subtracts: other < node);
            }
        }
    }
}

/// <summary>A site's side of an elliptic-curve Diffie–Hellman exchange with all other sites, for one attempt.</summary>
internal sealed class KeyExchange
{
    private byte[]? _privateKey;

    public KeyExchange()
    {
        using var own = ECDiffieHellman.Create(ECCurve.NamedCurves.nistP256);
        _privateKey = own.ExportECPrivateKey();
        PublicKey = own.ExportSubjectPublicKeyInfo();
    }

    public byte[] PublicKey { get; }

    /// <summary>Derives the keys and destroys the private key, so that no two attempts can have the same.</summary>
    /// <param name="node">This site's node.</param>
    /// <param name="publicKeys">The public key of each node.</param>
    public PairKeys Finish(int node, IEnumerable<byte[]> publicKeys)
    {
        using var own = ECDiffieHellman.Create();
        own.ImportECPrivateKey(_privateKey ?? throw new InvalidOperationException("The keys have been used."), out _);
        CryptographicOperations.ZeroMemory(_privateKey);
        _privateKey = null;
        return new(node, [.. publicKeys.Select(SharedWith)]);

        byte[] SharedWith(byte[] publicKey)
        {
            using var other = ECDiffieHellman.Create();
            other.ImportSubjectPublicKeyInfo(publicKey, out _);
            using var key = other.PublicKey;
            return own.DeriveKeyFromHash(key, HashAlgorithmName.SHA256);
        }
    }
}

/// <summary>What a site tells each other site before a masked attempt.</summary>
internal sealed record MaskOffer(byte[] PublicKey, PoolRules Rules) : IPackable<MaskOffer>
{
    public static MaskOffer Unpack(Unpacker from) => new(from.Array<byte>(), new(from.Int(), from.Flag()));

    public void Pack(Packer to) => to.Array(PublicKey).Int(Rules.MinCount).Flag(Rules.RefusesSmallCells);
}

/// <summary>The rules by which rows are counted over all sites. They are the strictest that any site has.</summary>
internal sealed record PoolRules(int MinCount, bool RefusesSmallCells)
{
    public static PoolRules Of(TrainingOptions options) =>
        new(options.MinCount ?? 1, options.SmallCells == SmallCells.Refuse);

    public static PoolRules Strictest(IReadOnlyCollection<PoolRules> ofEach) =>
        new(ofEach.Max(rules => rules.MinCount), ofEach.Any(rules => rules.RefusesSmallCells));
}

/// <summary>What a node needs in order to take part in a masked attempt.</summary>
internal sealed record NodeMasks(PairKeys Keys, PoolRules Rules);
