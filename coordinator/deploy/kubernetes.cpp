// Three manifests, so that a run can be deleted while its results stay.
#include <fmt/format.h>
#include <sodium.h>

#include "coordinator/deploy/deploy.hpp"
#include "coordinator/input/error.hpp"

namespace entrain::deploy {
namespace {

constexpr std::size_t kLargestConfigMap = 1'000'000;

constexpr std::string_view kVolume = R"(# Holds the results of every run, until it is deleted.
apiVersion: v1
kind: PersistentVolumeClaim
metadata: {name: entrain-results}
spec:
  accessModes: [ReadWriteOnce]
  resources: {requests: {storage: 1Gi}}
)";

constexpr std::string_view kRunHead = R"(# One run. It needs volume.yaml, and a token:
#   head -c 24 /dev/urandom | base64 | kubectl create secret generic entrain-token --from-file=token=/dev/stdin
#   kubectl apply -f volume.yaml
#   kubectl create -f run.yaml
apiVersion: v1
kind: Service
metadata: {{name: {coordinator}}}
spec:
  selector: {{app.kubernetes.io/name: entrain, app.kubernetes.io/component: coordinator}}
  ports: [{{port: {port}}}]
---
apiVersion: v1
kind: ConfigMap
metadata: {{name: entrain-scenario}}
binaryData:
)";

// The volume belongs to fsGroup, so the coordinator can write there and the reader can delete.
constexpr std::string_view kPod = R"(---
apiVersion: v1
kind: Pod
metadata:
  name: entrain-{name}
  labels: {{app.kubernetes.io/name: entrain, app.kubernetes.io/component: {component}}}
spec:
  restartPolicy: Never
  terminationGracePeriodSeconds: {grace}
  automountServiceAccountToken: false
  enableServiceLinks: false
  securityContext:
    runAsNonRoot: true
    runAsUser: 10001
    runAsGroup: 10001
    fsGroup: 10001
    seccompProfile: {{type: RuntimeDefault}}
  containers:
    - name: {component}
      image: {image}
      imagePullPolicy: IfNotPresent
      command: {command}
      resources: {resources}
      securityContext:
        allowPrivilegeEscalation: false
        readOnlyRootFilesystem: true
        capabilities: {{drop: [ALL]}}
)";

// A namespace with a quota refuses a Pod without these.
constexpr std::string_view kCoordinatorResources =
    "{requests: {cpu: 250m, memory: 256Mi}, limits: {cpu: 1000m, memory: 1Gi}}";
constexpr std::string_view kSmallResources =
    "{requests: {cpu: 10m, memory: 16Mi}, limits: {cpu: 250m, memory: 64Mi}}";

constexpr std::string_view kToken = R"(      env:
        - name: ENTRAIN_TOKEN
          valueFrom: {secretKeyRef: {name: entrain-token, key: token}}
)";

constexpr std::string_view kCoordinatorMounts = R"(      workingDir: /work
      volumeMounts:
        - {name: scenario, mountPath: /scenario, readOnly: true}
        - {name: results, mountPath: /work/results}
  volumes:
    - {name: scenario, configMap: {name: entrain-scenario}}
    - {name: results, persistentVolumeClaim: {claimName: entrain-results}}
)";

constexpr std::string_view kReaderHead = R"(# Mounts the results for an hour, to copy them out:
#   kubectl cp entrain-reader:/work/results results
)";

constexpr std::string_view kReaderMounts = R"(      volumeMounts:
        - {name: results, mountPath: /work/results}
  volumes:
    - {name: results, persistentVolumeClaim: {claimName: entrain-results}}
)";

std::string base64(std::string_view bytes) {
  std::string text(sodium_base64_encoded_len(bytes.size(), sodium_base64_VARIANT_ORIGINAL), '\0');
  return sodium_bin2base64(text.data(), text.size(), reinterpret_cast<const unsigned char*>(bytes.data()),
                           bytes.size(), sodium_base64_VARIANT_ORIGINAL);
}

std::string config_map_entries(const Files& scenario) {
  std::string text;
  std::size_t bytes = 0;
  for (const auto& [name, contents] : scenario) {
    bytes += contents.size();
    if (bytes > kLargestConfigMap) {
      throw InputError(
          "the scenario with its network and traces is over 1 MB, the most that a Kubernetes ConfigMap "
          "holds; "
          "shorten the traces, generate the network, or use `entrain deploy compose`");
    }
    text += fmt::format("  {}: \"{}\"\n", input::quote_yaml(name), base64(contents));
  }
  return text;
}

}  // namespace

Files kubernetes_files(const Containers& containers, const Files& scenario) {
  const auto pod = [&](std::string_view component, const std::string& suffix, std::string_view command) {
    return fmt::format(
        kPod, fmt::arg("name", std::string(component) + suffix), fmt::arg("component", component),
        fmt::arg("grace", component == "coordinator" ? 60 : 1),
        fmt::arg("resources", component == "coordinator" ? kCoordinatorResources : kSmallResources),
        fmt::arg("image", containers.image), fmt::arg("command", command));
  };
  std::string run = fmt::format(kRunHead, fmt::arg("coordinator", kCoordinator), fmt::arg("port", kPort)) +
                    config_map_entries(scenario);
  run.append(pod("coordinator", "", containers.coordinator)).append(kToken).append(kCoordinatorMounts);
  for (std::size_t i = 0; i < containers.agents.size(); ++i)
    run.append(pod("agent", fmt::format("-{}", i + 1), containers.agents[i])).append(kToken);
  std::string reader(kReaderHead);
  reader.append(pod("reader", "", R"(["sleep", "3600"])")).append(kReaderMounts);
  return {{"volume.yaml", std::string(kVolume)}, {"run.yaml", run}, {"reader.yaml", reader}};
}

}  // namespace entrain::deploy
