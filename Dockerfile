FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags=-s -o /paymux ./cmd/paymux

# The binary is static and embeds its time zones, so it needs only the authorities' certificates.
FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /paymux /paymux
USER 65532:65532
EXPOSE 8080
ENTRYPOINT ["/paymux"]
CMD ["serve"]
