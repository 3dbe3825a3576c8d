"""The .ssc file around the payload: header, metadata, checksums and limits."""
