openapi: 3.1.0
info:
  title: Sluice's task API
  version: "1"
  description: >-
    Queues tasks in one namespace, with the routes of k8s-cli. A caller sees only their own tasks and volumes.
    A request's body has at most 1 MiB.
security:
  - user: []
  - token: []
paths:
  /:
    get:
      operationId: getHealth
      summary: Tell whether the server is up
      security: []
      responses:
        "200":
          description: It is
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Health"}
  /openapi.json:
    get:
      operationId: getOpenApi
      summary: Get this document
      security: []
      responses:
        "200":
          description: This document
          content:
            application/json:
              schema: {type: object}
  /tasks:
    get:
      operationId: listTasks
      summary: List tasks, newest first
      parameters:
        - $ref: "#/components/parameters/AllUsers"
      responses:
        "200":
          description: The tasks that have not been stopped
          content:
            application/json:
              schema: {$ref: "#/components/schemas/TaskList"}
        "422": {$ref: "#/components/responses/Invalid"}
        default: {$ref: "#/components/responses/Refused"}
  /tasks/submit:
    post:
      operationId: submitTask
      summary: Queue a task
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Task"}
      responses:
        "200":
          description: It is queued
          content:
            application/json:
              schema: {$ref: "#/components/schemas/TaskSubmitted"}
        "422": {$ref: "#/components/responses/Invalid"}
        default: {$ref: "#/components/responses/Refused"}
  /tasks/stop:
    post:
      operationId: stopTasks
      summary: Stop all tasks that have not ended
      parameters:
        - $ref: "#/components/parameters/AllUsers"
      responses:
        "200":
          description: They are stopping
          content:
            application/json:
              schema: {$ref: "#/components/schemas/TasksStopped"}
        "422": {$ref: "#/components/responses/Invalid"}
        default: {$ref: "#/components/responses/Refused"}
  /tasks/{task_id}:
    get:
      operationId: getTask
      summary: Get a task's status
      parameters:
        - $ref: "#/components/parameters/TaskId"
      responses:
        "200":
          description: Its status
          content:
            application/json:
              schema: {$ref: "#/components/schemas/TaskStatus"}
        "404": {$ref: "#/components/responses/NotFound"}
        "422": {$ref: "#/components/responses/Invalid"}
        default: {$ref: "#/components/responses/Refused"}
  /tasks/{task_id}/stop:
    post:
      operationId: stopTask
      summary: Stop a task
      description: A task that has ended already is deleted, with its logs and result.
      parameters:
        - $ref: "#/components/parameters/TaskId"
      responses:
        "200":
          description: It is stopping, or has been deleted
          content:
            application/json:
              schema: {$ref: "#/components/schemas/TaskStopped"}
        "404": {$ref: "#/components/responses/NotFound"}
        "422": {$ref: "#/components/responses/Invalid"}
        default: {$ref: "#/components/responses/Refused"}
  /tasks/{task_id}/logs:
    get:
      operationId: followLogs
      summary: Follow a task's logs
      description: The reply ends when the task does, or if it has not started in five minutes.
      parameters:
        - $ref: "#/components/parameters/TaskId"
      responses:
        "200":
          description: Lines, as they come. With several nodes, each starts with `node-RANK | `.
          content:
            text/plain:
              schema: {type: string}
        "404": {$ref: "#/components/responses/NotFound"}
        "422": {$ref: "#/components/responses/Invalid"}
        default: {$ref: "#/components/responses/Refused"}
  /tasks/{task_id}/result:
    get:
      operationId: getResult
      summary: Get a task's result
      description: The JSON that rank 0 wrote to `$KONDUKTOR_OUTPUT_DIR/result.json`. This call does not wait.
      parameters:
        - $ref: "#/components/parameters/TaskId"
      responses:
        "200":
          description: It succeeded, and reported this
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Result"}
        "202":
          description: It has not ended. Ask again.
          headers:
            Retry-After:
              description: Seconds
              required: true
              schema: {type: integer}
          content:
            application/json:
              schema: {$ref: "#/components/schemas/ResultPending"}
        "409":
          description: It has ended, and there will be no result
          content:
            application/json:
              schema: {$ref: "#/components/schemas/ResultError"}
        "404": {$ref: "#/components/responses/NotFound"}
        "422": {$ref: "#/components/responses/Invalid"}
        default: {$ref: "#/components/responses/Refused"}
  /volumes:
    get:
      operationId: listVolumes
      summary: List volumes, newest first
      parameters:
        - $ref: "#/components/parameters/AllUsers"
      responses:
        "200":
          description: The volumes
          content:
            application/json:
              schema: {$ref: "#/components/schemas/VolumeList"}
        "422": {$ref: "#/components/responses/Invalid"}
        default: {$ref: "#/components/responses/Refused"}
  /volumes/create:
    post:
      operationId: createVolume
      summary: Create a volume
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Volume"}
      responses:
        "200":
          description: Its PersistentVolumeClaim exists
          content:
            application/json:
              schema: {$ref: "#/components/schemas/VolumeCreated"}
        "422": {$ref: "#/components/responses/Invalid"}
        default: {$ref: "#/components/responses/Refused"}
  /volumes/{volume_id}:
    get:
      operationId: getVolume
      summary: Get a volume's status
      parameters:
        - $ref: "#/components/parameters/VolumeId"
      responses:
        "200":
          description: Its status
          content:
            application/json:
              schema: {$ref: "#/components/schemas/VolumeStatus"}
        "404": {$ref: "#/components/responses/NotFound"}
        "422": {$ref: "#/components/responses/Invalid"}
        default: {$ref: "#/components/responses/Refused"}
    delete:
      operationId: deleteVolume
      summary: Delete a volume and its data
      parameters:
        - $ref: "#/components/parameters/VolumeId"
      responses:
        "200":
          description: It is being deleted
          content:
            application/json:
              schema: {$ref: "#/components/schemas/VolumeDeleted"}
        "404": {$ref: "#/components/responses/NotFound"}
        "422": {$ref: "#/components/responses/Invalid"}
        default: {$ref: "#/components/responses/Refused"}
components:
  securitySchemes:
    user:
      type: apiKey
      in: header
      name: X-User
      description: For a server without TLS, on loopback. Any name of up to 256 characters is believed.
    token:
      type: http
      scheme: bearer
      description: For a server with TLS. A token of the cluster, whose rights each call uses.
  parameters:
    TaskId:
      name: task_id
      in: path
      required: true
      schema: {$ref: "#/components/schemas/Id"}
    VolumeId:
      name: volume_id
      in: path
      required: true
      schema: {$ref: "#/components/schemas/Id"}
    AllUsers:
      name: all_users
      in: query
      description: Include other users' objects. It needs `launcher-all-users-role`.
      schema: {type: boolean, default: false}
  responses:
    NotFound:
      description: The caller has nothing with this id
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Error"}
    Invalid:
      description: The body or a parameter has a mistake, or `X-User` is missing
      content:
        application/json:
          schema: {$ref: "#/components/schemas/ValidationError"}
    Refused:
      description: >-
        401 without a valid token, 403 without the right, 408 or 413 for a body that is too slow or too large,
        429 for too many calls at once, and 500 if the cluster fails
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Error"}
  schemas:
    Id: {type: string, pattern: "^[0-9a-f]{8}$"}
    Time:
      type: string
      description: UTC, with no zone
      pattern: '^[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-9]{2}\.[0-9]{6}$'
    Phase: {type: string, enum: [pending, running, completed, failed]}
    Amount: {type: [string, number, "null"]}
    Task:
      type: object
      description: >-
        One task in SkyPilot's format. These are the common fields. `file_mounts` are ignored. As in a file, a number
        or a boolean may stand for its text.
      required: [run]
      properties:
        name: {type: [string, "null"], maxLength: 200}
        setup: {type: [string, "null"], description: A bash script that runs first}
        run: {type: string, description: A bash script that runs on every node}
        num_nodes:
          anyOf: [{type: integer, minimum: 1, maximum: 1024}, {type: "null"}]
        workdir:
          type: [string, object, "null"]
          description: A folder in the container, or `url` and `ref` for git
        envs:
          type: [object, "null"]
          additionalProperties: {type: [string, number, boolean]}
        secrets:
          type: [object, array, "null"]
          description: As `envs`, but kept in a Secret. A list names keys of the Secret `task-secrets`.
          additionalProperties: {type: [string, number, boolean]}
          items: {type: string}
        volumes:
          type: [object, "null"]
          description: The names of volumes, by the paths to mount them at
          additionalProperties: {type: string}
        resources:
          type: [object, "null"]
          description: For each node
          properties:
            cpus: {$ref: "#/components/schemas/Amount", description: "As 4, 4+ or 500m"}
            memory: {$ref: "#/components/schemas/Amount", description: "As 64GB or 512Mi. A bare number is GiB."}
            accelerators: {type: [string, number, array, object, "null"], description: "As A100:2, or alternatives"}
            image_id: {type: [string, object, "null"]}
      examples:
        - name: hello
          run: echo 42 > $KONDUKTOR_OUTPUT_DIR/result.json
          resources: {cpus: 500m}
    Volume:
      type: object
      required: [name, size]
      properties:
        name: {type: string, maxLength: 63, pattern: "^[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$"}
        size: {type: string, pattern: "^[0-9.]+([KMGTPE]i|[kMGTPE])$"}
        storage_class: {type: [string, "null"], description: "Default: the cluster's"}
        access_modes:
          type: [array, "null"]
          description: "Default: ReadWriteOnce"
          items: {type: string, enum: [ReadWriteOnce, ReadWriteMany, ReadOnlyMany]}
      examples:
        - {name: data, size: 10Gi}
    Health:
      type: object
      required: [status, service]
      properties:
        status: {type: string, const: ok}
        service: {type: string, const: k8s-cli-api}
    TaskSubmitted:
      type: object
      required: [task_id, status, message, warnings]
      properties:
        task_id: {$ref: "#/components/schemas/Id"}
        status: {type: string, const: submitted}
        message: {type: string}
        warnings: {type: array, items: {type: string}}
    TaskStopped:
      type: object
      required: [task_id, status, message]
      properties:
        task_id: {$ref: "#/components/schemas/Id"}
        status: {type: string, const: stopped}
        message: {type: string}
    TasksStopped:
      type: object
      required: [count, status, message]
      properties:
        count: {type: integer}
        status: {type: string, const: stopped}
        message: {type: string}
    TaskList:
      type: object
      required: [tasks]
      properties:
        tasks: {type: array, items: {$ref: "#/components/schemas/TaskStatus"}}
    TaskStatus:
      type: object
      required: [task_id, name, status, created_at, updated_at, username, metadata]
      properties:
        task_id: {$ref: "#/components/schemas/Id"}
        name: {type: string}
        status: {$ref: "#/components/schemas/Phase"}
        created_at: {$ref: "#/components/schemas/Time"}
        updated_at: {$ref: "#/components/schemas/Time"}
        username: {type: string, description: With a dash for each @}
        metadata:
          type: object
          required: [job_name, namespace, state, message, node_jobs, num_nodes, succeeded_nodes, failed_nodes, running_nodes, pending_nodes]
          properties:
            job_name: {type: string, description: The TaskGroup's name}
            namespace: {type: string}
            state: {$ref: "#/components/schemas/State"}
            message: {type: string}
            node_jobs: {type: array, items: {type: string}, description: The pods' names}
            num_nodes: {type: integer}
            succeeded_nodes: {type: integer}
            failed_nodes: {type: integer}
            running_nodes: {type: integer}
            pending_nodes: {type: integer}
    Result:
      type: object
      required: [task_id, result]
      properties:
        task_id: {$ref: "#/components/schemas/Id"}
        result: {description: "Any JSON. NaN, Infinity and -Infinity come as strings."}
    ResultPending:
      type: object
      required: [task_id, status]
      properties:
        task_id: {$ref: "#/components/schemas/Id"}
        status: {$ref: "#/components/schemas/Phase"}
    ResultError:
      type: object
      required: [task_id, error, detail]
      properties:
        task_id: {$ref: "#/components/schemas/Id"}
        error: {type: string, enum: [JobFailedError, NoResultReportedError, ResultTooLargeError, MalformedResultError]}
        detail: {type: string}
    VolumeCreated:
      type: object
      required: [volume_id, status, message]
      properties:
        volume_id: {$ref: "#/components/schemas/Id"}
        status: {type: string, const: created}
        message: {type: string}
    VolumeDeleted:
      type: object
      required: [volume_id, status, message]
      properties:
        volume_id: {$ref: "#/components/schemas/Id"}
        status: {type: string, const: deleted}
        message: {type: string}
    VolumeList:
      type: object
      required: [volumes]
      properties:
        volumes: {type: array, items: {$ref: "#/components/schemas/VolumeStatus"}}
    VolumeStatus:
      type: object
      required: [volume_id, name, size, storage_class, access_modes, status, created_at, username, metadata]
      properties:
        volume_id: {$ref: "#/components/schemas/Id"}
        name: {type: string}
        size: {type: string}
        storage_class: {type: [string, "null"]}
        access_modes: {type: array, items: {type: string}}
        status: {type: string, enum: [Pending, Bound, Lost]}
        created_at: {$ref: "#/components/schemas/Time"}
        username: {type: string, description: With a dash for each @}
        metadata:
          type: object
          required: [pvc_name, namespace]
          properties:
            pvc_name: {type: string}
            namespace: {type: string}
    Error:
      type: object
      required: [detail]
      properties:
        detail: {type: string}
    ValidationError:
      type: object
      required: [detail]
      properties:
        detail: {type: array, items: {$ref: "#/components/schemas/Mistake"}}
    Mistake:
      type: object
      required: [type, msg, loc]
      properties:
        type: {type: string}
        msg: {type: string}
        loc: {type: array, items: {type: string}}
    State:
      type: string
      enum: [INIT, PENDING, STARTING, SETTING_UP, RUNNING, RECOVERING, CANCELLING,
        SUCCEEDED, FAILED, FAILED_SETUP, FAILED_PRECHECKS, CANCELLED]
