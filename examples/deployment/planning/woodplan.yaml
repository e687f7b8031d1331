watch: {enabled: true, quiet_seconds: 5}
