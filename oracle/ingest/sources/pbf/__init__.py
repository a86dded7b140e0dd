"""Read PBF: `blobs` of the file hold `blocks` of objects, in the `wire` format of protobuf."""
