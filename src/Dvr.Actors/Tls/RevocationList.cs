using System.Formats.Asn1;
using System.Numerics;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Dvr.Tls;

/// <summary>Tells whether <c>cluster.revoked</c> lists a certificate's key, or any form of the certificate.</summary>
/// <remarks>
/// An ECDSA signature (r, s) is as valid as (r, n − s), where n is the order of the curve. So anyone can give a
/// certificate a second fingerprint, without the authority.
/// </remarks>
internal sealed class RevocationList(IEnumerable<string> revoked, X509Certificate2 authority)
{
    private readonly HashSet<string> _listed = [.. revoked.Select(ClusterOptions.PlainFingerprint)];

    public static string KeyHash(X509Certificate2 certificate) =>
        Hash(certificate.PublicKey.ExportSubjectPublicKeyInfo());

    /// <param name="certificate">A certificate whose signature has been verified.</param>
    public bool Includes(X509Certificate2 certificate) =>
        _listed.Count > 0
        && (
            _listed.Contains(KeyHash(certificate))
            || _listed.Overlaps(FormsOf(certificate.RawData, authority).Select(Hash))
        );

    /// <summary>The certificate as it is, and under an ECDSA authority also with each of its two signatures.</summary>
    public static IEnumerable<byte[]> FormsOf(byte[] certificate, X509Certificate2 authority)
    {
        yield return certificate;

        using var key = authority.GetECDsaPublicKey();
        if (key is null)
        {
            yield break;
        }

        var curve = key.ExportExplicitParameters(includePrivateParameters: false).Curve;
        var order = new BigInteger(curve.Order, isUnsigned: true, isBigEndian: true);

        var parts = new AsnReader(certificate, AsnEncodingRules.BER).ReadSequence();
        var signed = parts.ReadEncodedValue();
        var algorithm = parts.ReadSequence().ReadObjectIdentifier();
        var signature = new AsnReader(parts.ReadBitString(out _), AsnEncodingRules.BER).ReadSequence();
        var r = signature.ReadInteger();
        var s = signature.ReadInteger();

        yield return Encode(signed, algorithm, r, s);
        yield return Encode(signed, algorithm, r, order - s);
    }

    private static string Hash(byte[] bytes) => Convert.ToHexStringLower(SHA256.HashData(bytes));

    private static byte[] Encode(ReadOnlyMemory<byte> signed, string algorithm, BigInteger r, BigInteger s)
    {
        var signature = new AsnWriter(AsnEncodingRules.DER);
        using (signature.PushSequence())
        {
            signature.WriteInteger(r);
            signature.WriteInteger(s);
        }

        var whole = new AsnWriter(AsnEncodingRules.DER);
        using (whole.PushSequence())
        {
            whole.WriteEncodedValue(signed.Span);
            using (whole.PushSequence())
            {
                whole.WriteObjectIdentifier(algorithm);
            }

            whole.WriteBitString(signature.Encode());
        }

        return whole.Encode();
    }
}
